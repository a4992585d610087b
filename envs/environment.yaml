# Generated from uv.lock by `make envs`. Jobs also need undercount itself: see docs/cluster.md.
channels: [conda-forge, nodefaults]
dependencies:
  - python=3.12
  - pip
  - pip:
      - arviz==1.3.0
      - arviz-stats==1.3.3
      - babel==2.19.0
      - charset-normalizer==3.5.3
      - h5netcdf==1.9.0
      - h5py==3.16.0
      - jinja2==3.1.6
      - llvmlite==0.50.0
      - matplotlib==3.11.2
      - numba==0.68.1
      - numpy==2.5.5
      - pandas==3.1.2
      - pydantic==2.14.4
      - pygments==2.21.0
      - python-calamine==0.10.0
      - pyyaml==6.0.5
      - scipy==1.18.1
      - scoringrules==0.11.0
      - snakemake==9.27.1
      - snakemake-executor-plugin-slurm==2.8.0
      - statsmodels==0.15.0
      - threadpoolctl==3.8.0
      - xarray==2026.12.0
