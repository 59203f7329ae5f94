"""Run detect on a Dask cluster. Needs ``pip install "dask[distributed]"``.

This one is local. For a real cluster, pass its scheduler's address to ``Client``, and install
sk-season on the workers.
"""

from distributed import Client
from joblib import parallel_config

import sk_season as ss

if __name__ == "__main__":
    X, _ = ss.simulate(6000, period=12, n_obs=240, random_state=0)
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with Client(n_workers=2, threads_per_worker=1, **loopback), parallel_config(backend="dask"):
        verdicts = ss.detect(X, n_jobs=-1)
    print(verdicts["verdict"].value_counts().to_string())
    print("The same as on one core:", verdicts.equals(ss.detect(X)))
