"""From a job file to stored results: plan, batches, cluster and workers."""
