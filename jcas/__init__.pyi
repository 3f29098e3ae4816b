from jcas.api import Simulation as Simulation
from jcas.api import simulate as simulate
from jcas.api import track as track
from jcas.association.tracker import Tracker as Tracker
from jcas.errors import InputError as InputError
from jcas.figures.track import plot_track as plot_track
from jcas.harness.interface import Estimate as Estimate
from jcas.harness.interface import Targets as Targets
from jcas.methods.gridless import gridless_estimate as gridless_estimate
from jcas.methods.multi import multi_estimate as multi_estimate
from jcas.notebook.arrays import simulate_batches as simulate_batches
from jcas.notebook.arrays import simulate_many as simulate_many
from jcas.notebook.selection import select as select
from jcas.notebook.tracks import open_tracks as open_tracks
from jcas.radio import Radio as Radio
from jcas.rdm.frame import Frame as Frame
from jcas.rdm.search import czt_peak as czt_peak
from jcas.rdm.search import fft_peak as fft_peak
from jcas.rdm.whole_frame import RangeDopplerMap as RangeDopplerMap
from jcas.rdm.whole_frame import czt_map as czt_map
from jcas.rdm.whole_frame import fft_map as fft_map
from jcas.rdm.whole_frame import zero_padded_map as zero_padded_map
from jcas.storage.datasets import open_dataset as open_dataset
from jcas.storage.datasets import open_rdm as open_rdm

__version__: str
