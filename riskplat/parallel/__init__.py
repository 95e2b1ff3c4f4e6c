"""All parallel work: the only package that imports dask."""

from riskplat.parallel.arrays import compute, lazy_array
from riskplat.parallel.progress import progress_bar
from riskplat.parallel.tasks import Job, run_graph, run_jobs

__all__ = ["Job", "compute", "lazy_array", "progress_bar", "run_graph", "run_jobs"]
