"""One job, as each program does it. These scripts run under the Python of that program's own environment."""
