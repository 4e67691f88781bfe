"""One thin module a job, the runner, the simulator, the report and the `tovs` command."""
