import csv

import pytest

import hybrid
from models.instance import overtakes, routes_of
from tests.helpers import public_data
from tests.models.formats.test_flow_shop_layouts import PAIRS, load

FLEXIBLE = "2 3 1.5\n2  2 1 5 3 4  1 2 7\n1  1 3 6\n"


def choices(instance):
    """By job and step, the time on each machine."""
    names = instance.machine_names
    return [[{names[k]: time for k, time, _ in step} for step in route] for route in routes_of(instance)]


@pytest.mark.parametrize(
    ("text", "row"), [("3 2\n2 1\n4 1 3\n2 5 6\n", "stage"), ("3\n2\n2\t1\t\n4 2\n1 5\n3 6\n", "job")]
)
def test_a_hybrid_flow_shop_either_way_round(text, row):
    instance, said = load(text)
    assert choices(instance) == [[{"S1-1": a, "S1-2": a}, {"S2-1": b}] for a, b in ((4, 2), (1, 5), (3, 6))]
    assert f"3 jobs in 2 stages with 2 + 1 machines, with a row per {row}." in said
    assert instance.to_dict()["machines"][0] == {"name": "S1-1", "work_centre": "S1"}
    assert (instance.objective.makespan_weight, instance.max_sublots, overtakes(instance)) == (1, 1, True)


def test_row_per_settles_a_square_one():
    def first_job(text, **options):
        instance, said = load(text, **options)
        return [max(step.values()) for step in choices(instance)[0]], said

    square = "2 1\n4 7\n3 5\n"
    times, said = first_job(f"2 2\n{square}")
    assert times == [4, 3]
    assert "row per stage. If each row is a job, use --row-per job" in said
    assert first_job(f"2 2\n{square}", row_per="job")[0] == [4, 7]
    assert first_job(f"2\n2\n{square}", row_per="stage")[0] == [4, 3]
    assert "hybrid flow shop" in first_job(f"2\n2\n{square}", row_per="job")[1]
    instance, said = load(f"2\n2\n{square}")
    assert [lot.due for lot in instance.lots] == [2, 1]
    assert "due dates. If it counts the machines" in said


@pytest.mark.parametrize("text", [FLEXIBLE, "2 3\n2 2 0 5 2 4 1 1 7\n1 1 2 6\n"])
def test_a_flexible_job_shop(text):
    instance, said = load(text)
    assert choices(instance) == [[{"M1": 5, "M3": 4}, {"M2": 7}], [{"M3": 6}]]
    assert "flexible job shop of 2 jobs on 3 machines" in said


@pytest.mark.parametrize(
    ("text", "row_per", "cause"),
    [
        (FLEXIBLE.replace("3 6", "4 6"), None, "line 3: step 1 names machine 4, but there are 3"),
        (FLEXIBLE.replace("3 4", "1 4"), None, "line 2: step 1 names a machine twice"),
        (FLEXIBLE.replace("3 6", "3"), None, "line 3: expected a count of steps"),
        (FLEXIBLE + "1 1 1 1\n", None, "line 1: 2 rows of jobs should follow, but 3 do"),
        (FLEXIBLE, "machine", "a row per job"),
        ("3 2\n2 1\n4 1 3\n2 5 6\n", "job", "a row per stage"),
        ("3 2\n2 1\n4 1 3\n2 5\n", None, "line 4: expected 3 numbers"),
        ("201 1\n201\n" + "1 " * 201, None, "line 2: 201 machines is above the limit"),
    ],
)
def test_damage_is_refused_with_its_line(text, row_per, cause):
    with pytest.raises(hybrid.InputError, match=f"shop.txt: .*{cause}"):
        load(text, row_per=row_per)


def test_overtaking_can_be_set():
    for value, expected in (("true", True), ("No", False), (True, True)):
        assert load(PAIRS, settings={"overtaking": value})[0].overtaking is expected
    with pytest.raises(hybrid.InputError, match="--set overtaking: 'maybe' is not true or false"):
        load(PAIRS, settings={"overtaking": "maybe"})


@pytest.mark.filterwarnings("ignore::models.errors.InputWarning")
@pytest.mark.parametrize("folder", ["hybrid-flow-shops", "flexible-job-shops"])
def test_public_files_have_their_sizes(folder):
    for row in csv.DictReader((public_data(folder) / "best_known.csv").read_text().splitlines()):
        instance = hybrid.load_instance(public_data(folder) / f"{row['instance']}.txt")
        places = {machine.work_centre or machine.name for machine in instance.machines}
        assert (len(instance.lots), len(places)) == (
            int(row["jobs"]),
            int(row.get("stages") or row["machines"]),
        )
