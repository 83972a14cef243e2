"""The paper's findings, each checked against our own experiments."""

from collections.abc import Callable, Sequence
from statistics import fmean

from scipy.stats import kendalltau

from hybrid.studies.comparison import ModelResult
from models.objective import Reference
from sim.estimates import Estimate, Evaluation, Figures, Gap

# "Far more", in the paper's words, is read as at least this many times as much.
_FAR = 1.25
_SIMPLER = ("P1", "P2", "P3", "P4", "P5")


class ColdRuns(Figures):
    """Runs of a cold method: their mean on fresh scenarios, and their mean best fitness by generation."""

    runs: int
    objective: Estimate
    history: tuple[float, ...]


class LineResult(Figures):
    """`de_gap` is (DE - IDE) / IDE, with the interval over runs."""

    machines: int
    lots: int
    reference: Reference
    models: tuple[ModelResult, ...]
    ide: ColdRuns
    de: ColdRuns
    de_gap: Gap

    @property
    def size(self) -> str:
        return f"{self.machines}x{self.lots}"

    def of(self, name: str) -> Evaluation:
        return next(model.evaluation for model in self.models if model.name == name)


class SplitPoint(Figures):
    splits: int
    makespan: Estimate
    cost: Estimate
    maintenance: Estimate
    quality: Estimate


class Finding(Figures):
    paper: str
    ours: str
    agrees: bool


def findings(lines: Sequence[LineResult], splits: Sequence[SplitPoint]) -> tuple[Finding, ...]:
    return (*(_across_lines(lines) if lines else ()), *(_splitting(splits) if len(splits) > 2 else ()))


def _across_lines(lines: Sequence[LineResult]) -> list[Finding]:
    def check(paper: str, holds: Callable[[LineResult], bool], detail: str = "") -> Finding:
        against = [line.size for line in lines if not holds(line)]
        exceptions = f"; not on {', '.join(against)}" if 0 < len(against) < len(lines) else ""
        ours = f"true on {len(lines) - len(against)} of {len(lines)} lines{exceptions}. {detail}"
        return Finding(paper=paper, ours=ours.strip(), agrees=not against)

    def more(paper: str, policy: str, kinds: tuple[str, ...], factor: float) -> Finding:
        def ratio(line: LineResult) -> float:
            own, joint = (sum(getattr(line.of(name), kind).mean for kind in kinds) for name in (policy, "P0"))
            return own / max(joint, 1e-9)

        ratios = [ratio(line) for line in lines]
        detail = f"It is {min(ratios):.2f} to {max(ratios):.2f} times P0's."
        return check(paper, lambda line: ratio(line) > factor, detail)

    def ranked(line: LineResult) -> list[str]:
        return sorted(_SIMPLER, key=lambda name: line.of(name).objective.mean)

    def beaten_by(line: LineResult) -> list[str]:
        return [
            model.name for model in line.models if model.name in _SIMPLER and model.gap and model.gap.high < 0
        ]

    winners = sorted({name for line in lines for name in beaten_by(line)})
    clear_wins, clear_losses = (
        sum(line.de_gap.low > 0 for line in lines),
        sum(line.de_gap.high < 0 for line in lines),
    )
    maintenance = ("preventive", "overhaul")
    return [
        check(
            "P0 is best everywhere.",
            lambda line: not beaten_by(line),
            f"It is beaten by {', '.join(winners)}." if winners else "",
        ),
        check(
            "P3 and P5 are the best of the simpler policies.",
            lambda line: set(ranked(line)[:2]) == {"P3", "P5"},
        ),
        _overhaul_share(lines),
        more("P1 has far more rework.", "P1", ("rework",), _FAR),
        more("P1 has a higher maintenance cost.", "P1", maintenance, 1),
        more("P2 has a higher maintenance cost.", "P2", maintenance, 1),
        more("P4 has a far higher quality cost.", "P4", ("screening", "rework"), _FAR),
        check(
            "IDE converges (here: its last ten generations gain under 0.5%).",
            lambda line: line.ide.history[-11] < 1.005 * line.ide.history[-1],
        ),
        check(
            "IDE beats DE.",
            lambda line: line.de_gap.mean > 0,
            f"Beyond the noise between runs, IDE is ahead on {clear_wins} and behind on {clear_losses}.",
        ),
    ]


def _overhaul_share(lines: Sequence[LineResult]) -> Finding:
    shares = {
        machines: fmean(
            line.of("P0").overhaul.mean / line.of("P0").cost.mean
            for line in lines
            if line.machines == machines
        )
        for machines in sorted({line.machines for line in lines})
    }
    listed = ", ".join(f"{share:.0%} with {count}" for count, share in shares.items())
    return Finding(
        paper="Overhauls take a larger share of cost as machines are added.",
        ours=f"their share is {listed} machines.",
        agrees=list(shares.values()) == sorted(shares.values()),
    )


def _splitting(points: Sequence[SplitPoint]) -> list[Finding]:
    claims = {"maintenance": "rises", "quality": "falls", "cost": "falls", "makespan": "shows no trend"}
    labels = {
        "maintenance": "maintenance cost",
        "quality": "quality cost",
        "cost": "total cost",
        "makespan": "makespan",
    }
    found = []
    for name, claim in claims.items():
        values = [getattr(point, name).mean for point in points]
        test = kendalltau(range(len(values)), values)
        trend = ("rises" if test.statistic > 0 else "falls") if test.pvalue < 0.05 else "shows no trend"
        ours = f"it {trend} (from {values[0]:,.0f} to {values[-1]:,.0f}; Kendall's tau {test.statistic:.2f})."
        found.append(
            Finding(
                paper=f"As more lots are split, {labels[name]} {claim}.", ours=ours, agrees=trend == claim
            )
        )
    return found
