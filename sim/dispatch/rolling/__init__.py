"""Rolling dispatch: every waiting order is planned afresh each minute."""
