"""Runs the guessers of FriCAS and PARI on the sample of `calibrate.py bands`, and names what each predicts.

    peers.py test.txt.gz --count 300 > peers.json
    calibrate.py bands test.txt.gz --count 300 --time 5 --peers peers.json

Each tries its guessers from the simplest on, within the time, and its first result is its answer.
"""

import argparse
import json
import re
import subprocess
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from sample import Case, case, lines_of

FRICAS_GUESSERS = [
    "guessPade(l)",
    "guessPRec(l)",
    "guessAlg(l)",
    "guessHolo(l)",
    "guess(l, maxLevel == 2)",
    "guessADE(l)",
]
# FriCAS loads its guessers first.
START_UP = 1.0


def fricas(one: Case) -> tuple[list[str], str]:
    """A command and its input."""
    first, last = len(one.shown), len(one.shown) + len(one.rest) - 1
    lines = [
        ")set messages autoload off",
        ")set messages type off",
        f"l := [{','.join(one.shown)}];",
        "r : List EXPR INT := [];",
    ]
    lines += [f"if empty? r then r := {guesser};" for guesser in FRICAS_GUESSERS]
    show = 'FORMAT(true, "~%term ~a~%", unparse(eval(r.1, n = k)::InputForm))$Lisp'
    return ["fricas", "-nosman"], "\n".join(
        [*lines, f"if not empty? r then for k in {first}..{last} repeat {show}", ")quit\n"]
    )


def pari(one: Case) -> tuple[list[str], str]:
    """A rational series that has two terms to spare, or else an algebraic one, which Newton's method continues."""
    script = f"""
        v = [{",".join(one.shown)}]; m = #v; N = m + {len(one.rest)}; s = Ser(v, y, m); f = 0;
        iferr(r = bestapprPade(s + O(y^(m - 2))); if(type(r) != "t_VEC" && r - s == 0, f = r + O(y^N)), E, );
        newton(p, t) = t += O(y^(2*N)); truncate(t - subst(p, x, t)/subst(deriv(p, x), x, t));
        root(p) = my(t = truncate(s)); for(i = 1, 4, t = newton(p, t)); t + O(y^N);
        for(d = 2, 5, for(e = 1, m \\ (d + 1) - 2, if(!f, iferr(p = seralgdep(s, d, e); if(p, f = root(p)), E, ))));
        if(f, for(k = m, N - 1, print("term ", polcoef(f, k))))
    """
    return ["gp", "-q", "-s", "200M"], script


def is_right(peer: Callable[[Case], tuple[list[str], str]], one: Case, seconds: float) -> bool:
    """Whether the peer predicts every term that was held back."""
    command, script = peer(one)
    limited = ["timeout", "--signal=KILL", str(seconds + START_UP), *command]
    printed = subprocess.run(limited, input=script, capture_output=True, text=True).stdout
    return one.is_predicted(re.findall(r"^term \(?(-?\d+)\)?\s*$", printed, re.MULTILINE))


def main() -> None:
    """Runs the command that the module's text describes."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("list", type=Path)
    parser.add_argument("--count", type=int, default=300)
    parser.add_argument("--time", type=float, default=5, help="seconds for each sequence")
    parser.add_argument("--jobs", type=int, default=2)
    args = parser.parse_args()
    cases = list(map(case, lines_of(args.list)[: args.count]))

    def predicted(peer: Callable[[Case], tuple[list[str], str]]) -> list[str]:
        with ThreadPoolExecutor(args.jobs) as pool:
            verdicts = pool.map(lambda one: is_right(peer, one, args.time), cases)
        return [one.name for one, right in zip(cases, verdicts, strict=True) if right]

    print(json.dumps({"FriCAS": predicted(fricas), "PARI": predicted(pari)}))


if __name__ == "__main__":
    main()
