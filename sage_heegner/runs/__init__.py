"""Blocks of work, and the ways to run them: threads, executors, checkpoints and progress."""

from .job import Job
from .runner import Runner

__all__ = ["Job", "Runner"]
