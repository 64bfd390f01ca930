# Faults that the generated cases found. Model-labelled.
model: trade.yaml
object: Document.Order
cases:
- name: a section after CAST, where an outer join may lack the record
  where: T FROM T RIGHT JOIN Catalog.Users AS U ON U.Ref = T.Author WHERE CAST(T.Payer AS Catalog.Customers).Firm.Offices.City = "Rome"
  visible: [o1]
- name: a section after CAST of another section's field
  where: CAST(Lines.Ref.Payer AS Catalog.Customers).Firm.Offices.City = "Rome"
  visible: [o1]
- name: a long chain of dots through composites
  where: Payer.Ref.Ref.Ref.Ref.Description = "Alder"
  visible: [o1]
- name: DATEADD stops at the ends of the calendar
  where: DATEADD(Date, SECOND, Total * 100000000000000) = DATETIME(9999, 12, 31, 23, 59, 59) AND DATEADD(Date, YEAR, -Total * 900) = DATETIME(1, 1, 1)
  visible: [o1, o2, o3]
- name: a computed pattern with a range that runs backwards
  object: Catalog.Customers
  where: Description LIKE "[z-aA]" + SUBSTRING(Description, 2, 9)
  visible: [c1]
- name: a computed pattern and the final sigma
  object: Catalog.Customers
  where: Description + "ς" LIKE Description + "Σ"
  visible: [c1, c2, c3, c4, c5]
- name: numbers that are one float still sort exactly
  query: SELECT Ref FROM Document.Order WHERE Total > 0 ORDER BY 1 + Total / 100000000000000000000 DESC
  ordered: true
  rows: [[o3], [o2], [o1]]
