"""What every service needs: the database handle, access rules, the audit and codecs."""
