"""What each chart over time shows, apart from the library that draws it."""
