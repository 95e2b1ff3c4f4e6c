"""All parallel work: the only package that imports dask."""

from riskplat.parallel.arrays import compute, lazy_array
from riskplat.parallel.job import Job, RunError, TaskTooLarge
from riskplat.parallel.progress import progress_bar
from riskplat.parallel.tasks import run_graph, run_jobs

__all__ = [
    "Job",
    "RunError",
    "TaskTooLarge",
    "compute",
    "lazy_array",
    "progress_bar",
    "run_graph",
    "run_jobs",
]
