"""What each of a job's details is called, in a report and at the command line."""

from fieldgeo.language import say_as

DETAIL_LABELS = {
    "surveyor": say_as("job detail", "Surveyor"),
    "licence": say_as("job detail", "Licence"),
    "client": say_as("job detail", "Client"),
    "site": say_as("job detail", "Site"),
    "receiver": say_as("job detail", "Receiver"),
    "base": say_as("job detail", "Base"),
    "frame": say_as("job detail", "Base's frame"),
}
