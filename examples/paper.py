"""From a new model to the tables and figures of a paper, and with pdflatex to a PDF.

python paper.py [FOLDER] [SECONDS A RUN] [TRIALS]

Each depot handles a normal load, and pays overtime for every unit beyond it.
"""

import shutil
import subprocess
import sys
from pathlib import Path

import attrs
import numpy as np

import tabuloc
import tabuloc_tuning
from tabuloc import fields


@attrs.frozen(eq=False)
class Depots(tabuloc.Instance):
    distance = fields.array("site", "customer")
    demand = fields.array("customer")
    rent = fields.array("site")
    normal_load = fields.number()
    overtime = fields.number()
    p = fields.number(whole=True, positive=True)
    coordinates = fields.array("site", 2, signed=True)
    customer_coordinates = fields.array("customer", 2, signed=True)


def generate(seed, sites=40, customers=80, p=8):
    random = np.random.default_rng(seed)
    depots, towns = random.uniform(0, 100, (sites, 2)), random.uniform(0, 100, (customers, 2))
    return Depots(
        distance=np.linalg.norm(depots[:, None] - towns, axis=-1),
        demand=random.integers(1, 6, customers),
        rent=random.uniform(200, 600, sites),
        normal_load=2.9 * customers / p,
        overtime=25,
        p=p,
        coordinates=depots,
        customer_coordinates=towns,
    )


def costs(i, s):
    """Open p depots, and assign each customer to one."""
    return {
        "rent": s.open @ i.rent,
        "transport": s.assigned(i.distance) @ i.demand,
        "overtime": i.overtime * np.maximum(s.load(i.demand) - i.normal_load, 0).sum(),
    }


model = tabuloc.Model(
    "depots",
    Depots,
    decide=lambda i: tabuloc.Allocation(i.size("site"), i.size("customer"), size=i.p),
    minimise=costs,
    generate=generate,
    suite=({}, {"sites": 80, "customers": 200, "p": 14}),
)

PAPER = r"""
\documentclass{article}
\usepackage[margin=2cm]{geometry}
\usepackage{booktabs,graphicx}
\setlength{\parindent}{0pt}
\begin{document}
\section{A solution}
\includegraphics[width=0.7\textwidth]{map}
\section{Comparison}
\input{comparison/table} \par\bigskip
\input{comparison/tests} \par\bigskip
\includegraphics{comparison/figures/depots-critical-difference} \par
\includegraphics[width=0.49\textwidth]{comparison/figures/depots-convergence}
\includegraphics[width=0.49\textwidth]{comparison/figures/depots-performance-profile}
\section{Instances}
\input{comparison/names} \par\bigskip
\input{comparison/instances}
\section{Tuning}
\input{study/changes} \par\bigskip
\includegraphics[width=0.33\textwidth]{study/figures/depots-tenure}%
\includegraphics[width=0.33\textwidth]{study/figures/depots-max-iterations}%
\includegraphics[width=0.33\textwidth]{study/figures/depots-neighbours}
\section{Sensitivity}
\input{sweep/sweep} \par\bigskip
\includegraphics{sweep/sweep}
\end{document}
"""


def main(folder="paper", seconds=0.5, trials=30):
    out, run = Path(folder), {"time_limit": float(seconds), "plugins": [model]}
    tabuloc_tuning.compare(
        ["tabu", "exact", "vns", "annealing"],
        problems=["depots"],
        instances=8,
        seeds=1,
        budget_factors={"exact": 10},
        out=out / "comparison",
        **run,
    )
    tabuloc_tuning.tune(problems=["depots"], trials=int(trials), out=out / "study", **run)
    instance = generate(0)
    result = tabuloc.solve(instance, config=out / "study/best.toml", **run)
    tabuloc.plot(instance, result, out / "map.pdf", trace=False, title="", plugins=[model])
    print(tabuloc_tuning.sweep(instance, "p", range(5, 15), out=out / "sweep", **run))
    (out / "paper.tex").write_text(PAPER, encoding="utf-8")
    if shutil.which("pdflatex"):
        command = ["pdflatex", "-halt-on-error", "-interaction=batchmode", "paper.tex"]
        subprocess.run(command, cwd=out, check=True, capture_output=True)
    print(f"Wrote {', '.join(str(each) for each in sorted(out.glob('paper.[pt]*')))}")


if __name__ == "__main__":
    main(*sys.argv[1:])
