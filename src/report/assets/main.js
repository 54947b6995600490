// Builds the page, and shows what its address names.

showSummary();
setUpJumps();
setUpPictures();
setUpTable();
setUpRules();
show(address());
onpopstate = onpageshow = arrive;
