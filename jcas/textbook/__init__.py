"""The detectors that papers compare with: CFAR, MUSIC and ESPRIT."""
