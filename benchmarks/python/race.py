"""Times the Python package against other integrators, and prints tables in Markdown.

Each integrator makes a run at each tolerance of a ladder. A peer's time is that of its fastest run
with a state error of at most 1e-9, or else that of its most accurate run. HBVM's time against that
peer is that of its fastest run that is as accurate, and has its energy at round-off too.
"""

import argparse
import sys
import time
from dataclasses import dataclass

import numpy as np
from contestants import CONTESTANTS, Ladder, Run, taylor_integrator
from problems import PROBLEMS, Array, Problem

STATE_ERROR, ENERGY_ERROR = 1e-9, 1e-13

# The winners are timed again in turns, until each has had this many runs or seconds.
ROUNDS, SECONDS = 15, 3

# Each race is HBVM in one form against the faster of some peers.
RACES = [
    ("HBVM, batched NumPy", ["SciPy"]),
    ("HBVM, plain NumPy", ["SciPy"]),
    ("HBVM, batched numba", ["numbalsoda", "CyRK"]),
    ("HBVM, plain numba", ["numbalsoda", "CyRK"]),
    ("HBVM, batched numba", ["heyoka"]),
    ("HBVM, batched numba", ["REBOUND"]),
]


@dataclass
class Result:
    name: str
    run: Run
    seconds: float
    state_error: float
    energy_error: float

    def __str__(self) -> str:
        return (
            f"{self.name} ({self.run.settings}) | {1000 * self.seconds:.3g} | "
            f"{self.state_error:.0e} | {self.energy_error:.0e}"
        )


def timed(run: Run) -> tuple[float, Array]:
    start = time.process_time()
    states = run.integrate()
    return time.process_time() - start, states


def climb(name: str, ladder: Ladder, problem: Problem, reference: Array) -> list[Result]:
    """Makes the runs of a ladder, until they have become far too coarse."""
    initial_energy = problem.energy(problem.y0.astype(np.longdouble)[:, np.newaxis])
    results: list[Result] = []
    for run in ladder:
        seconds, states = timed(run)
        energy = problem.energy(states[:, -1:].astype(np.longdouble))
        state_error = float(np.abs(states[:, -1:] - reference).max())
        if np.isnan(state_error):
            continue
        results.append(
            Result(name, run, seconds, state_error, float(abs(energy / initial_energy - 1)[0]))
        )
        print(problem.name, "|", results[-1], file=sys.stderr)
        # HBVM goes on further, since a peer may not reach the bound.
        is_slow_peer = seconds > 0.2 and not name.startswith("HBVM")
        if state_error > (STATE_ERROR if is_slow_peer else 1e-6):
            break
    return results


def fastest(results: list[Result], state_error: float) -> Result:
    """The fastest result within the bound, or else the most accurate one."""
    bound = max(state_error, min(result.state_error for result in results))
    return min((r for r in results if r.state_error <= bound), key=lambda r: r.seconds)


def race(problem: Problem, names: list[str]) -> list[tuple[Result, Result]]:
    reference = taylor_integrator(problem, np.longdouble)()
    results = {
        name: [
            r
            for ladder in CONTESTANTS[name](problem)
            for r in climb(name, ladder, problem, reference)
        ]
        for name in names
    }
    pairs = []
    for ours, peers in RACES:
        winners = [fastest(results[name], STATE_ERROR) for name in peers if results.get(name)]
        if winners and ours in results:
            peer = min(winners, key=lambda r: r.seconds)
            conserving = [r for r in results[ours] if r.energy_error <= ENERGY_ERROR]
            pairs.append(
                (peer, fastest(conserving or results[ours], max(STATE_ERROR, peer.state_error)))
            )

    finalists = {id(result): result for pair in pairs for result in pair}.values()
    for round in range(1, ROUNDS):
        for result in finalists:
            if round * result.seconds < SECONDS:
                result.seconds = min(result.seconds, timed(result.run)[0])
    return pairs


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("problems", nargs="*", help=f"some of {', '.join(PROBLEMS)}")
    parser.add_argument("--without", action="append", default=[], choices=CONTESTANTS)
    arguments = parser.parse_args()
    if unknown := set(arguments.problems) - PROBLEMS.keys():
        parser.error(f"there is no problem {', '.join(unknown)}")
    names = [name for name in CONTESTANTS if name not in arguments.without]

    print("| Problem | Peer | ms | State | Energy | Ours | ms | State | Energy | Speed-up |")
    print("|---" * 10 + "|")
    for key in arguments.problems or PROBLEMS:
        problem = PROBLEMS[key]()
        for peer, ours in race(problem, names):
            print(
                f"| {problem.name} | {peer} | {ours} | {peer.seconds / ours.seconds:.2g} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
