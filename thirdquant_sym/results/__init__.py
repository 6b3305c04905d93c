"""The public results, one to a file: what each holds, and how it reads."""
