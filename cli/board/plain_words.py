"""The library's messages for someone who has a page in place of flags."""

import re

_BELOW = "Correct how it is read, in its table under Files."
# Whole sentences that advise a flag or a command, and what to do here in their place.
_ADVICE = {
    r"most_urgent=lowest": "If that is wrong, change the most urgent priority under Settings.",
    r"--column": _BELOW,
    r"--initial-wear": "",
    r"--(hours-per-day|log-unit|name|time|wear|machine|event)\b": "Say so under Options.",
    r"--routings": "Drop the routings too.",
    r"--lots": "Drop the orders too.",
    r"--set|time_unit and calendar\.start|set calendar\.start": "Give that under Settings.",
    r"hybrid example": "Take the plant's template.",
}
_PHRASES = {
    r": hybrid check shows how they were read": " under Files",
    r"with: hybrid fit LOG --update": "by dropping it here",
    r": --initial-wear uses that": "",
    r"give --(log-unit|hours-per-day)\.": "say so under Options.",
    r"\bfailure_threshold\b": "wear limit",
    r"\bpm_restores\b": "share that a service restores",
    r"\bpm_(time|cost)\b": r"service \1",
    r"\b(life|overhaul|defect)_(\w+)": r"\1 \2",
    r"\blot(s?)\b": r"order\1",
    r"\ba order\b": "an order",
    r"\bA order\b": "An order",
    r"\binstance\b": "plant",
    r"\ban plant\b": "a plant",
}
# For what goes wrong outside the tab Data, where no table of the file is in sight.
_FLAGS = {
    r"""--column ('[^']*'|"[^"]*"|\w+=\w*)""": r"\1 under Data, Headers",
    r"If the line runs on, set costs\.closing_wear, say to 0\.3\.": (
        "If work goes on, set the cost of wear left at the end under Data, Settings: say 30%."
    ),
    r"but --at is": "but the time now is",
    r"New lots come with --add": "Add an order first",
    r" \((--|objective\.)[a-z_-]+\)|: --set \w+=\w+|^--(add|lot): ": "",
}
_STAGES = {
    r"^Reference.*": "Sizing up the work",
    r"^MILP$": "Making a first plan",
    r"^(IDE|Polish|By rule)$": "Improving the plan",
    r"^Evaluating$": "Simulating",
    r"^Compiling": "Getting ready",
}
# Quoted text and a message's place are the user's own.
_OWN = re.compile(r"""((?<!\w)'[^']*'|"[^"]*"|^[^:]*\.\w{3,4}\b[^:]*:)""")


def stage_name(label: str) -> str:
    return _reworded(label, _STAGES)


def without_flags(message: str) -> str:
    return _reworded(message, _FLAGS)


def _reworded(text: str, changes: dict[str, str]) -> str:
    for pattern, words in changes.items():
        text = re.sub(pattern, words, text)
    return text


def for_the_page(message: str) -> str:
    parts = _OWN.split(message)
    parts[::2] = [_reworded(own, _PHRASES) for own in parts[::2]]
    # Quoted text may hold a full stop, which ends no sentence.
    parts[::2] = [re.sub(r"(?<=[.?]) (?=[A-Z-])", "\n", own) for own in parts[::2]]
    first, *rest = "".join(parts).split("\n")
    advised = (next((new for old, new in _ADVICE.items() if re.search(old, own)), own) for own in rest)
    if "--column" in first:
        first = re.sub(r",? (or )?(give|with) --column.*", ".", first) + f" {_BELOW}" * (not rest)
    return " ".join(filter(None, dict.fromkeys([first, *advised])))
