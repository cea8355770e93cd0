"""Studies: many runs of `solve`, saved in a folder with their tables, figures and conclusions.

Every study takes the same four steps:

1. It lists its runs, each as a `runs.StudyRun`.
2. `running.claim` makes its folder, or checks that the folder is that of the same study.
3. `running.Runner.complete` performs the runs that are not saved there yet.
4. `results.runs_table` gives a row for each run, from which the study draws its conclusions.
"""

from bilevel.studies.comparison import compare
from bilevel.studies.experiments import paper
from bilevel.studies.results import Study
from bilevel.studies.running import Tally
from bilevel.studies.what_if import sweep

__all__ = ["Study", "Tally", "compare", "paper", "sweep"]
