"""Events, stations and waveforms, from the files that users have to records ready to be fitted."""
