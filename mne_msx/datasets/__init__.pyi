from ._eegbci import load_eegbci
from ._schizophrenia import load_schizophrenia, read_eea
from ._templates import load_template

__all__ = ["load_eegbci", "load_schizophrenia", "load_template", "read_eea"]
