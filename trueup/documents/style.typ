// The look that all filings share. Each gets its words as JSON strings, so that no text can run as markup.

#let rule = luma(190)
#let blank(given, width: 6cm) = if given == "" { box(width: width, stroke: (bottom: 0.5pt)) } else { given }

// Use as `#show: filing.with(title, draft: true)`. It has no date, so that the same words give the same bytes.
#let filing(title, draft: false, body) = {
  // The mark ties the PDF to its figures.json. Give it to the compiler in `sys_inputs`.
  set document(title: title, date: none, keywords: sys.inputs.at("mark", default: ()))
  set text(font: "Libertinus Serif", size: 11.5pt, number-width: "tabular", lang: "en", region: "us")
  set page(
    paper: "us-letter",
    margin: 1in,
    foreground: if draft { place(top + center, dy: 0.25in, text(12pt, red.darken(25%), weight: "bold")[DRAFT]) },
    footer: context align(center, text(9pt, counter(page).display("1 of 1", both: true))),
  )
  show "d/b/a": box
  show heading: set text(12pt)
  show heading: set block(above: 1.4em, below: 0.9em)
  body
}
