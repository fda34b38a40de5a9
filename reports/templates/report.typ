#let report = json("report.json")
#let (navy, grey, rule, tint) = ("#14375a", "#56616b", "#d9dfe5", "#eef3f8").map(rgb)
#let sans(size, body, ..style) = text(font: "DejaVu Sans", size: size, ..style, body)
// A long name with no spaces may break anywhere, or it would run off the page.
#show regex("\\S{34,}"): word => word.text.clusters().chunks(12).map(part => box(part.join())).join()

#set document(title: report.title, author: "pension-forecaster")
#set text(font: "Libertinus Serif", size: 11pt, fill: rgb("#22282e"), lang: "en", region: "us")
#set par(leading: 0.62em)
#set page(paper: "us-letter", margin: (x: 1in, top: 0.75in, bottom: 0.85in), footer: context sans(7.5pt, fill: grey, {
  grid(columns: (1fr, auto), gutter: 2em, report.title, counter(page).display("1 of 1", both: true))
}))
#set heading(numbering: "1")
#show heading: it => block(above: 2em, below: 1em, sticky: true, width: 100%, inset: (bottom: 6pt), stroke: (bottom: 0.6pt + navy), {
  set text(size: 18pt, weight: "regular", fill: navy)
  if it.numbering != none { text(fill: grey, counter(heading).display()); h(0.6em) }
  it.body
})
#let caption(title) = block(above: 1.7em, below: 0.7em, sticky: true, sans(9pt, weight: "bold", fill: navy, title))
#let note(body) = if body != "" { block(above: 0.7em, sans(7.5pt, fill: grey, body)) }

#let titled(it) = {
  caption(it.title)
  if it.units != "" { block(above: 0em, below: 0.5em, sticky: true, sans(8pt, fill: grey, it.units)) }
}

// A row for each year. Columns take the room that their figures need, and share what is left.
#let show-ledger(it) = block(above: 1.7em, {
  titled(it)
  let count = it.headings.len()
  set text(font: "DejaVu Sans", size: if count > 11 { 6.3pt } else { 7.2pt })
  let word(at) = calc.max(..it.headings.at(at).split(regex("[ \u{ad}]")).map(str.len))
  let width(at) = calc.max(..it.rows.map(row => row.at(at).clusters().len()), word(at) * 1.05) + 1.2
  table(
    columns: range(count).map(at => width(at) * 1fr),
    align: (x, y) => (if x == 0 { left } else { right }) + bottom,
    inset: (x, y) => (left: if y == 0 and x > 0 { 3pt } else { 1pt }, right: 1pt, y: 2.1pt),
    stroke: (x, y) => (bottom: if y == 0 { 0.8pt + navy } else if calc.rem(y, 5) == 0 { 0.4pt + rule }),
    table.header(..it.headings.map(words => text(fill: navy, words.replace(" ", "\n", count: 1)))),
    ..it.rows.flatten(),
  )
  note(it.note)
})

#let show-table(it) = block(above: 1.7em, breakable: it.rows.len() > 9 or not it.numeric.contains(true), {
  titled(it)
  set text(font: "DejaVu Sans", size: 8pt)
  let longest(at) = calc.max(0, ..it.rows.map(row => row.at(at).len()))
  let count = it.headings.len()
  let width(at) = {
    let word = calc.max(..it.headings.at(at).split(" ").map(str.len))
    (calc.max(calc.min(longest(at), if count > 4 { 26 } else { 75 }), word + 2, 6) + 3) * 1fr
  }
  table(
    columns: range(count).map(width),
    align: (x, y) => (if it.numeric.at(x) { right } else { left }) + (if y == 0 { bottom } else { top }),
    inset: (x, y) => (y: 4.2pt, right: 3pt, left: if x > 0 and not it.numeric.at(x) { 12pt } else { 3pt }),
    stroke: (x, y) => (bottom: if y == 0 { 0.8pt + navy } else { 0.4pt + rule }),
    table.header(..it.headings.map(words => text(weight: "bold", fill: navy, size: 7.5pt, words))),
    ..it.rows.flatten().map(words => table.cell(breakable: words.len() > 1500, words)),
  )
  note(it.note)
})

#let show-chart(it) = block(above: 1.6em, breakable: false, {
  caption(it.title)
  block(above: 0em, below: 0.3em, sans(8pt, fill: grey, it.subject))
  image(bytes(it.svg), format: "svg", width: 100%, alt: it.alt)
})

#let show-terms(it) = {
  if it.title != "" { caption(it.title) }
  for (term, words) in it.terms { block(above: 0.75em, [#strong(term + if term.ends-with("?") { "" } else { "." }) #words]) }
}

#block(width: 100%, fill: navy, outset: (x: 1in, top: 0.75in), inset: (bottom: 0.35in), {
  set text(fill: white)
  if report.logo != none { block(fill: white, inset: 4pt, box(width: 1.5in, height: 0.5in, image(read("logo", encoding: none), width: 100%, height: 100%, fit: "contain"))) }
  if report.sponsor != "" { block(below: 1.2em, sans(9pt, tracking: 0.6pt, weight: "bold", report.sponsor)) }
  block(below: 1.1em, { set par(leading: 0.4em); text(size: 24pt, report.title) })
  sans(9pt, report.subtitle)
})
#if report.note != "" { block(above: 1.3em, emph(text(fill: grey, report.note))) }
#v(0.4em)
#grid(columns: report.headlines.map(_ => 1fr), column-gutter: 8pt, fill: tint, inset: 8pt, ..report.headlines.map(((label, value)) => {
  block(below: 0.7em, text(size: 17pt, fill: navy, value))
  sans(7.5pt, fill: grey, label)
}))
#for (question, answer) in report.answers {
  block(above: 1.6em, below: 0.7em, sticky: true, text(size: 14pt, fill: navy, question))
  par(answer)
}
#for caution in report.cautions {
  block(width: 100%, above: 0.7em, fill: rgb("#fbf3ec"), inset: 5pt, sans(8pt, caution))
}
// The first chart joins page one if there is room for it.
#let chart = report.first_chart
#block(height: 1fr, layout(size => if chart != none and size.height > 2in {
  caption(chart.title)
  image(bytes(chart.svg), format: "svg", height: calc.min(size.height - 0.35in, 2.35in), alt: chart.alt)
}))

#pagebreak()
#if not report.is_short { set text(size: 10pt); outline(title: "Contents") }
#for section in report.sections {
  heading(section.title)
  for (at, it) in section.blocks.enumerate() {
    if it.kind == "text" { block(above: 1.2em, sticky: at == 0 and section.blocks.len() > 1, it.text) }
    else if it.kind == "table" and it.is_ledger { show-ledger(it) }
    else if it.kind == "table" { show-table(it) }
    else if it.kind == "terms" { show-terms(it) }
    else if it.shown { show-chart(it) }
  }
}
