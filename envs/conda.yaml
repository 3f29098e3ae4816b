# For clusters: conda env create -f envs/conda.yaml, or snakemake --sdm conda
name: jcas
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python=3.11
  - pip
  - pip:
      - -r requirements.txt
