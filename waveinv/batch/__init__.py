"""One inversion for each event–station pair of an archive, on a workstation or a cluster."""
