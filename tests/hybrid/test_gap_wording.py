import hybrid


def test_a_gap_within_noise_is_called_so():
    from hybrid.results.search_words import gap_sentence

    assert "within noise" in gap_sentence(hybrid.Gap(mean=0.001, low=-0.001, high=0.003), "it")
    assert "within noise" not in gap_sentence(hybrid.Gap(mean=0.002, low=0.001, high=0.003), "it")
