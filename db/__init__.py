"""Tables, migrations, connections and the job queue. Private: use `har_studio.api`."""
