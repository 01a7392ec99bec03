#let data = json(bytes(sys.inputs.data))
#let navy = rgb("#1f4e79")
#let blank(given, width: 7cm) = if given == "" { box(width: width, stroke: (bottom: 0.5pt)) } else { given }

#set document(title: data.title, date: none, keywords: sys.inputs.mark)
#set text(font: "Libertinus Serif", size: 10pt, number-width: "tabular")
#set page(
  paper: "us-letter",
  flipped: true,
  margin: (x: 0.6in, y: 0.8in),
  header: context if here().page() > 1 {
    set text(8pt)
    grid(columns: (1fr, auto), [#data.tariff. #data.subject], if data.draft { text(red.darken(25%))[*DRAFT*] })
  },
  footer: context {
    set text(7.5pt)
    grid(columns: (1fr, auto), data.stamp, counter(page).display("1 of 1", both: true))
  },
)
#show heading: set text(navy)

#align(center + horizon)[
  #text(13pt, tracking: 1pt)[STATE OF ILLINOIS \ ILLINOIS COMMERCE COMMISSION]
  #v(1.2cm)
  #text(16pt, blank(data.company, width: 12cm))
  #v(0.3cm)
  #text(24pt, navy, weight: "bold", data.title)
  #v(0.1cm)
  #text(14pt)[#data.tariff \ #data.subject]
  #v(0.8cm)
  #text(13pt)[Docket No. #blank(data.docket, width: 4cm)]
  #if data.draft [#v(0.8cm) #text(22pt, red.darken(25%))[*DRAFT*]]
]

#let exhibit(part) = {
  let count = part.columns.len()
  set text(if count > 4 { 7.5pt } else { 8.5pt })
  table(
    columns: (0.9cm, if count > 4 { 1.9cm } else { 2.7cm }, 3fr, ..(if count > 4 { auto } else { 2.7cm },) * count, 2fr),
    align: (right, left, left, ..(right,) * count, left),
    stroke: (_, y) => (bottom: if y == 1 { 0.7pt + navy } else if y > 1 { 0.3pt + luma(210) }),
    inset: (x: 4pt, y: 3pt),
    table.header(
      table.cell(colspan: count + 4, align: left, text(10pt, weight: "bold", part.caption)),
      ..("Line", "Item", "Description", ..part.columns, "Source").map(strong),
    ),
    ..part.rows.flatten().map(cell => table.cell(breakable: false, cell)),
  )
}

#for (index, schedule) in data.schedules.enumerate() {
  if index < 2 { pagebreak() }
  heading[Schedule #(index + 1). #schedule.title]
  if index == 0 [A positive amount is owed to the company, and one in parentheses is owed by it.]
  for part in schedule.tables { block(breakable: part.rows.len() > 12, exhibit(part)) }
  if index == 0 and data.chart != "" {
    block(breakable: false)[
      == Balance of all accounts, at each month's end
      #image(bytes(data.chart), format: "svg", width: 85%)
    ]
  }
}

#pagebreak()
#for section in data.sections {
  heading(level: 2, section.title)
  grid(columns: (3.6cm, 1fr), row-gutter: 8pt, ..section.items.map(((term, words)) => (strong(term), words)).flatten())
}

#pagebreak()
= Verification
#set text(12pt)
#set par(leading: 1.2em)
I, #blank(data.signatory), an officer of #blank(data.company), have read this document and its schedules, and state
that they are true and correct to the best of my knowledge and belief.
#v(1cm)
#grid(columns: (3cm, auto), row-gutter: 1.2cm, ..("Signature", "Title", "Date").map(it => (it, blank("", width: 10cm))).flatten())
