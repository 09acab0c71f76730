"""Getting many verdicts or paths: in blocks, on threads or a cluster, in memory or in a store.

Start with `workers.py`. It cuts the rows of a `task` into `blocks`, runs them on threads or a `cluster`, and
hands what they find to a `collector`. The collector in `store` also saves it to disk. `classifier.py` is the
task of most verbs: a verdict for each row.
"""
