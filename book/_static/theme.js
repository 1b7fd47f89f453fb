// Mends what the book's theme offers no setting for.
// Without `download`, a browser shows a notebook as a page of JSON.
for (const link of document.querySelectorAll("a.btn-download-source-button")) {
  link.download = "";
  link.removeAttribute("target");
}

// Wrapping would scramble a printed table, so its lines scroll instead. Runs of spaces give it away.
for (const output of document.querySelectorAll(".highlight-console .go, .highlight-text pre")) {
  output.classList.toggle("in-columns", /\S {2,}\S.* {2,}\S/.test(output.textContent));
}
