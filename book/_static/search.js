// Ranks the results of a search. Sphinx alone scores a page by its one best word, so that most pages
// tie, and it puts any Python name that holds the word above them all.
(() => {
  // What a word of the query earns, by the most telling place in which a page has it.
  const IN_TITLE_OR_KEYWORDS = 12;
  const IN_HEADING = 6;
  const IN_TEXT = 2;
  // Added for each word, so that a guide comes first among pages that match equally well.
  const FOR_A_GUIDE = 2;
  // A section or a Python name that is the whole query comes after the pages that are about it.
  const SAME_NAME = 10;
  const PART_OF_NAME = 3;

  const stemmer = new Stemmer();
  const stems = (text) =>
    splitQuery(text.toLowerCase())
      .filter((word) => !stopwords.includes(word))
      .map((word) => stemmer.stemWord(word));
  const query = (new URLSearchParams(location.search).get("q") ?? "").trim().toLowerCase();
  const words = stems(query);

  function pageScore(page) {
    const { docnames, titles, titleterms } = Search._index;
    const number = docnames.indexOf(page);
    const { part, keywords = "" } = BOOK_PAGES[page] ?? {};
    const subject = stems(`${titles[number]} ${keywords}`);
    const wordScore = (word) => {
      if (subject.includes(word)) return IN_TITLE_OR_KEYWORDS;
      return [titleterms[word]].flat().includes(number) ? IN_HEADING : IN_TEXT;
    };
    const total = words.reduce((sum, word) => sum + wordScore(word), 0);
    return total / (words.length || 1) + (part === "Guides" ? FOR_A_GUIDE : 0);
  }

  Scorer.score = ([page, title, anchor, kindOfObject]) => {
    if (!anchor) return pageScore(page);
    const name = title.toLowerCase().split(kindOfObject ? "." : " > ").at(-1);
    return [name, title.toLowerCase()].includes(query) ? SAME_NAME : PART_OF_NAME;
  };
})();
