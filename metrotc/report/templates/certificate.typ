// The standard layout of a certificate. A laboratory's own template can start as a copy of it.

#import "metrotc.typ": *

#let laboratory = data.certificate.laboratory
#let emblem(file, name) = if file != none {
  let picture = image(file, height: 18mm, alt: name)
  context if measure(picture).width > 50mm { image(file, width: 50mm, alt: name) } else { picture }
}

#grid(
  columns: (1fr, auto, auto),
  column-gutter: (6mm, if data.mark != none and data.logo != none { 6mm } else { 0mm }),
  {
    block(below: 0.6em, text(size: 13pt, weight: "bold", words(laboratory.name)))
    let contact = (laboratory.email, laboratory.phone).filter(it => it not in (none, ""))
    text(size: 9.5pt, words((laboratory.address, ..contact).join("\n")))
  },
  emblem(data.logo, "Logo"),
  emblem(data.mark, "Accreditation mark"),
)
#if laboratory.accreditation != none { block(text(size: 9.5pt, words(laboratory.accreditation))) }
#line(length: 100%, stroke: 0.8pt + accent)

#block(above: 1.6em, below: 1em, text(size: 22pt, weight: "bold", fill: accent, words(data.title)))
#block(below: 0.8em, text(size: 13pt, words("Number " + data.certificate.number)))
#block(below: 1.6em, words(data.subtitle))

#for part in data.sections { section(part) }
