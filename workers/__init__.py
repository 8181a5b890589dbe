"""Sources, planner, jobs, scheduler and the demo network."""
