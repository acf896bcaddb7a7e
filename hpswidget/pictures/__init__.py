"""What each picture holds, as frozen arrays and labels. No drawing library is used here."""
