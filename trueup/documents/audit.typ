#import "style.typ": blank, filing, rule

#let data = json(bytes(sys.inputs.data))
#let draft = data.unfinished.len() > 0
#show: filing.with(data.title, draft: draft)
#set text(11pt)
#set page(header: context if here().page() > 1 {
  set text(9pt)
  grid(columns: (1fr, auto), column-gutter: 1em, data.rider, [#data.title, #data.period])
})
#set table(stroke: (_, y) => (bottom: if y == 0 { 0.7pt } else { 0.4pt + rule }), inset: (x: 5pt, y: 5pt))
#let signature(..under) = block(breakable: false, above: 1.4cm, grid(
  columns: (9.5cm, 4cm),
  column-gutter: 1.5cm,
  row-gutter: 6pt,
  line(length: 100%, stroke: 0.5pt), line(length: 100%, stroke: 0.5pt),
  under.pos().join(linebreak()), [Date],
))

#align(center)[
  #text(13pt, strong(blank(data.company, width: 10cm)))

  #text(18pt, strong(data.title))

  #data.rider \
  #data.period \
  For the Illinois Commerce Commission
  #if data.docket != "" [\ Docket No. #data.docket]
]

#if draft {
  block(width: 100%, above: 1.4em, inset: 9pt, stroke: 0.7pt + red.darken(25%))[
    *This report is not finished.* #data.unfinished.join(" ")
  ]
}

= Scope and period
#for paragraph in data.scope { par(paragraph) }

= Summary of results
#data.summary
#table(
  columns: (auto, 5fr, 2.2fr, 3fr),
  table.header(..("Test", "Determination", "Result", "Decided by").map(strong)),
  ..data.tests.map(test => (str(test.number), test.title, test.result, test.basis)).flatten(),
)

#for test in data.tests {
  let rows = ()
  for (term, paragraphs) in test.parts {
    for (index, paragraph) in paragraphs.enumerate() {
      rows += (if index == 0 { emph(term) } else { [] }, grid.cell(breakable: paragraph.len() > 600, paragraph))
    }
  }
  // A short test stays on one page with its result.
  let paragraphs = test.parts.map(part => part.at(1)).flatten()
  block(breakable: paragraphs.len() > 15 or paragraphs.join().len() > 1800, above: 1.6em)[
    = Test #test.number. #test.title
    #grid(columns: (2.9cm, 1fr), row-gutter: 0.95em, ..rows)
  ]
}

#if data.items.len() > 0 {
  let width = data.classes.len() + 2
  let rows = ()
  for item in data.items {
    rows.push(table.cell(colspan: width, stroke: (bottom: none), inset: (top: 9pt), strong(item.heading)))
    rows += item.rows.flatten()
    rows += item.details.map(detail => table.cell(colspan: width, inset: (left: 16pt), detail))
  }
  block(breakable: data.items.map(item => item.details.len()).sum() > 10, above: 1.6em)[
    = Further items under #data.authority
    For #data.period.
    #set text(10pt)
    #table(
      columns: (1fr, ..(auto,) * (width - 1)),
      align: (left, ..(right,) * (width - 1)),
      table.header([], ..(..data.classes, "Total").map(strong)),
      ..rows,
    )
  ]
}

#pagebreak()
= Auditor's conclusion
#data.summary
#for (name, tests) in data.auditors { signature(name, [Auditor, for #tests]) }
#if data.auditors.len() == 0 { signature[Auditor] }

#v(0.8cm)
= Verification
#par(leading: 1em)[
  I, #blank(data.officer), am #blank(data.officer_title, width: 5cm) of #blank(data.company), and an officer of the
  Company. I have read this report of its internal audit under #data.authority for #data.period. Under the penalties
  provided by law pursuant to Section 1-109 of the Code of Civil Procedure (735 ILCS 5/1-109), I certify that its
  statements are true and correct, except those stated to be on information and belief, which I believe to be true.
]
#signature(if data.officer == "" [Officer] else { data.officer })

#v(0.8cm)
= The records examined
#data.record

SHA-256 fingerprint: \
#data.head
