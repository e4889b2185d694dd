# How ringrisk spreads its work. These are the defaults. A dask_config.yaml in the folder you run
# from overrules them, and one beside the study file overrules that.
ringrisk:
  scheduler: threads     # or "processes": a dask.distributed cluster on this machine
  workers: null          # null: one for each core. --workers overrules this
  reaches_per_task: 32   # cross-sections are solved this many reaches at a time

# Any other section goes to dask as it stands.
distributed:
  comm:
    timeouts:
      connect: 20s
