from jcas.app.api import Simulation as Simulation
from jcas.app.api import simulate as simulate
from jcas.app.api import spectrogram as spectrogram
from jcas.app.api import track as track
from jcas.app.notebook.arrays import simulate_batches as simulate_batches
from jcas.app.notebook.arrays import simulate_many as simulate_many
from jcas.app.notebook.selection import select as select
from jcas.app.notebook.tracks import open_tracks as open_tracks
from jcas.detection.detections import Detections as Detections
from jcas.errors import InputError as InputError
from jcas.figures.track import plot_track as plot_track
from jcas.files.results.datasets import open_dataset as open_dataset
from jcas.files.results.datasets import open_rdm as open_rdm
from jcas.methods.gridless import gridless_estimate as gridless_estimate
from jcas.methods.multi import multi_estimate as multi_estimate
from jcas.radio.numerology import Radio as Radio
from jcas.receiver.frame import Frame as Frame
from jcas.receiver.rdm.search import czt_peak as czt_peak
from jcas.receiver.rdm.search import fft_peak as fft_peak
from jcas.receiver.rdm.whole_frame import RangeDopplerMap as RangeDopplerMap
from jcas.receiver.rdm.whole_frame import czt_map as czt_map
from jcas.receiver.rdm.whole_frame import fft_map as fft_map
from jcas.receiver.rdm.whole_frame import zero_padded_map as zero_padded_map
from jcas.tracking.answers import Estimate as Estimate
from jcas.tracking.answers import Targets as Targets
from jcas.tracking.tracker import Tracker as Tracker

__version__: str
