"""From a job file, through checked inputs and a method, to a `Result`."""
