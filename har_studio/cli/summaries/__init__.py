"""Commands that summarise patients and studies, and set what the summaries rest on."""
