# What a condition reaches: dots, sections, joins, subqueries, hierarchies. Model-labelled.
model: trade.yaml
object: Document.Order
cases:
# Forms
- {where: Author = &Me, visible: [o1, o5]}
- {where: T WHERE T.Author = &Me AND Total > 0, visible: [o1]}
- {where: T FROM T WHERE T.Author = &Me, visible: [o1, o5]}
- {where: T FROM Document.Order AS T, visible: [o1, o2, o3, o4, o5]}
- {name: comments, where: "// Author = &Unset\nWHERE Author = &Me // OR TRUE", visible: [o1, o5]}
- {where: WHERE FALSE, visible: []}
- {where: WHERE NULL, visible: []}
- {where: T FROM Catalog.Customers AS T, rejected: true}
# Dots
- {where: Customer.Parent.Manager.Description = "Ann", visible: [o2]}
- {where: Customer.Ref IS NULL, visible: [o4, o5]}
- {where: Customer.Firm.Parent = VALUE(Catalog.Firms.EmptyRef), visible: [o1, o3]}
- {where: Payer = &Me, visible: [o2]}
- {where: Payer <> &Me, visible: [o1, o3, o4]}
- {where: Payer = "ann", visible: [o3]}
- {where: Payer.Description LIKE "a%", visible: [o1, o2]}
- {where: Payer.Credit IS NULL, visible: [o2, o3, o4, o5]}
- {where: Payer = Customer, visible: [o1]}
- {where: "&Me IN (Author, Payer)", visible: [o1, o2, o5]}
- {where: State = VALUE(Enum.States.Done), visible: [o1, o2]}
- {where: "State IN (VALUE(Enum.States.Draft), VALUE(Перечисление.States.EmptyRef))", visible: [o3, o4, o5]}
- {object: Catalog.Customers, where: Manager = VALUE(Catalog.Users.EmptyRef), visible: [c3]}
- {object: Catalog.Customers, where: Manager <> &Me, visible: [c2, c3, c5]}
- {object: Catalog.Customers, where: Manager IS NULL, visible: []}
- {object: Catalog.Customers, where: Parent.Manager IS NULL, visible: [c1]}
- {object: Catalog.Customers, where: Firm IN (&MyFirms), visible: [c2, c3]}
- {object: Catalog.Customers, where: Firm NOT IN (&MyFirms), visible: [c1, c4, c5]}
- {object: Catalog.Customers, where: Firm NOT IN (&MyFirms), parameters: {MyFirms: [2, null]}, visible: []}
# Sections
- {where: Lines.Product = "tea", visible: [o1, o2, o5]}
- {where: Lines.Product = "tea" AND Lines.Qty = 2, visible: []}
- {where: NOT Lines.Product = "tea", visible: [o1, o4]}
- {where: Lines.Qty IS NULL, visible: [o3, o4]}
- {where: Lines.LineNumber IS NULL, visible: [o3]}
- {where: Lines.LineNumber = 2, visible: [o1, o5]}
- {where: Lines.Ref = Ref, visible: [o1, o2, o4, o5]}
- {where: Lines.Qty <> Lines.Qty, visible: []}
- {where: Lines.Qty = 5 OR Total = 30, visible: [o2, o3]}
- {where: Lines.Product = "jam" AND Steps.Who.Description = "Bob", visible: [o1]}
- {where: Lines.LineNumber = 1 AND Steps.LineNumber = 2, visible: [o2]}
- {where: Customer.Firm.Offices.City = "Rome", visible: [o1, o3]}
- {where: Customer.Firm.Offices.City IS NULL, visible: [o4, o5]}
- {where: Customer.Firm.Offices.City = "Rome" AND Customer.Firm.Offices.LineNumber = 1, visible: []}
- {where: "T FROM T JOIN InformationRegister.Prices AS P ON P.Product = T.Lines.Product AND P.Price = 7", visible: [o1, o4]}
- name: ON and WHERE share one line
  where: T FROM T JOIN InformationRegister.Prices AS P ON P.Product = T.Lines.Product AND P.Price = 7 WHERE T.Lines.Qty = 1
  visible: []
- name: a subquery shares the line of the condition around it
  where: T WHERE T.Lines.Qty = 1 AND EXISTS (SELECT 1 FROM InformationRegister.Prices AS P WHERE P.Product = T.Lines.Product AND P.Price = 7)
  visible: []
- {where: T WHERE NOT EXISTS (SELECT 1 FROM Document.Order.Lines AS L WHERE L.Ref = T.Ref AND L.Product = "tea"), visible: [o3, o4]}
- {where: Lines = 1, rejected: true}
# Joins
- {where: T FROM T JOIN InformationRegister.Shares AS S ON S.Customer = T.Customer, visible: [o1, o2, o3]}
- {where: T FROM T LEFT JOIN InformationRegister.Shares AS S ON S.Customer = T.Customer AND S.Level = 2, visible: [o1, o2, o3, o4, o5]}
- {where: T FROM T LEFT OUTER JOIN InformationRegister.Shares AS S ON S.Customer = T.Customer AND S.Level = 2 WHERE S.Person IS NULL, visible: [o2, o4, o5]}
- {where: T FROM InformationRegister.Shares AS S RIGHT JOIN Document.Order AS T ON S.Customer = T.Customer WHERE S.Level IS NULL, visible: [o4, o5]}
- {where: T FROM T RIGHT JOIN InformationRegister.Shares AS S ON S.Customer = T.Customer WHERE S.Level = 2 AND T.Ref IS NULL, visible: [o2, o4, o5]}
- {where: T FROM T FULL JOIN InformationRegister.Shares AS S ON S.Level > T.Total WHERE S.Level IS NULL, visible: [o1, o2, o3, o4]}
- {where: "T FROM T, InformationRegister.Shares AS S WHERE S.Customer = T.Customer AND S.Person = T.Author", visible: [o1, o3]}
- name: a nested join is joined as a whole
  where: |
    T FROM T LEFT JOIN InformationRegister.Shares AS S JOIN Catalog.Users AS U ON U.Ref = S.Person AND U.Description = "Bob"
    ON S.Customer = T.Customer WHERE S.Level IS NULL
  visible: [o2, o4, o5]
- name: a self join reads the other records
  where: T FROM T JOIN Document.Order AS Other ON Other.Customer = T.Customer AND Other.Total > T.Total
  visible: [o1]
- name: in Russian
  where: Т ИЗ Т ВНУТРЕННЕЕ СОЕДИНЕНИЕ РегистрСведений.Shares КАК Д ПО Д.Customer = Т.Customer ГДЕ Level = 2
  visible: [o1, o3]
- {where: T FROM T JOIN InformationRegister.Shares AS S ON TRUE WHERE Customer = S.Customer AND Person = Person AND Missing = 1, rejected: true}
# Subqueries
- {where: Customer IN (SELECT S.Customer FROM InformationRegister.Shares AS S), visible: [o1, o2, o3]}
- {where: Customer NOT IN (SELECT S.Customer FROM InformationRegister.Shares AS S), visible: []}
- {where: Customer NOT IN (SELECT S.Customer FROM InformationRegister.Shares AS S WHERE S.Person = &Me), visible: [o4, o5]}
- {where: Total NOT IN (SELECT S.Level FROM InformationRegister.Shares AS S WHERE FALSE), visible: [o1, o2, o3, o4, o5]}
- {where: "(Author, Customer) NOT IN (SELECT S.Person, S.Customer FROM InformationRegister.Shares AS S)", visible: [o4, o5]}
- {where: Payer IN (SELECT S.Person FROM InformationRegister.Shares AS S), visible: [o2]}
- {where: Author IN (SELECT O.Payer FROM Document.Order AS O), visible: [o1, o5]}
- {where: T WHERE NOT TRUE IN (SELECT TOP 1 TRUE FROM InformationRegister.Shares AS S WHERE S.Customer = T.Customer), visible: [o4, o5]}
- {where: Author IN (SELECT &Me), visible: [o1, o5]}
- {where: T WHERE EXISTS (SELECT 1 WHERE T.Total > 10), visible: [o2, o3]}
- {where: Author IN (SELECT &Me UNION ALL SELECT VALUE(Catalog.Users.Robot)), visible: [o1, o4, o5]}
- {where: Payer IN (SELECT &Me UNION SELECT "ann" UNION SELECT UNDEFINED), visible: [o2, o3, o4]}
- {where: Ref IN (SELECT TOP 2 O.Ref FROM Document.Order AS O ORDER BY O.Date DESC), visible: [o4, o5]}
- {where: T WHERE T.Ref IN (SELECT TOP 1 O.Ref FROM Document.Order AS O WHERE O.Author = T.Author ORDER BY O.Date), visible: [o1, o2, o4]}
- {where: Ref IN (SELECT L.Ref FROM Document.Order.Lines AS L GROUP BY L.Ref HAVING SUM(L.Qty) > 3), visible: [o2, o5]}
- {where: Ref IN (SELECT L.Ref FROM Document.Order.Lines AS L GROUP BY L.Ref HAVING COUNT(*) > COUNT(DISTINCT L.Product)), visible: [o5]}
- {where: Ref IN (SELECT L.Ref FROM Document.Order.Lines AS L GROUP BY L.Ref HAVING COUNT(L.Qty) = 0), visible: [o4]}
- {where: Ref IN (SELECT L.Ref FROM Document.Order.Lines AS L GROUP BY L.Ref HAVING AVG(L.Qty) = 1.5), visible: [o1]}
- {where: Ref IN (SELECT L.Ref FROM Document.Order.Lines AS L GROUP BY L.Ref HAVING MIN(L.Product = "tea")), visible: [o2, o5]}
- {where: Ref IN (SELECT L.Ref FROM Document.Order.Lines AS L GROUP BY L.Ref HAVING MAX(L.Product = "jam")), visible: [o1, o4]}
- {where: T WHERE 0 IN (SELECT COUNT(*) FROM Document.Order.Steps AS S WHERE S.Ref = T.Ref), visible: [o3, o4]}
- {where: T WHERE EXISTS (SELECT MAX(S.Level) FROM InformationRegister.Shares AS S WHERE FALSE), visible: [o1, o2, o3, o4, o5]}
- {where: T WHERE TRUE IN (SELECT TOP 1 TRUE FROM InformationRegister.Shares AS S WHERE S.Customer = T.Customer HAVING COUNT(*) > 1), visible: [o1, o3]}
- {where: Ref IN (SELECT L.Ref FROM Document.Order.Lines AS L WHERE L.Author = &Me AND L.Qty = 3), visible: [o5]}
- name: a subquery as a source
  where: |
    T FROM T JOIN (SELECT O.Customer AS Customer, SUM(O.Total) AS Total FROM Document.Order AS O GROUP BY O.Customer) AS Sums
    ON Sums.Customer = T.Customer WHERE Sums.Total > 25 AND Sums.Customer.Manager = &Me
  visible: [o1, o3]
- name: a subquery correlated two levels out
  where: |
    T WHERE EXISTS (SELECT 1 FROM Catalog.Users AS U WHERE U.Ref <> T.Author
      AND EXISTS (SELECT 1 FROM Document.Order.Steps AS S WHERE S.Ref = T.Ref AND S.Who = U.Ref))
  visible: [o1, o2]
- name: the nearest table takes a bare name
  where: EXISTS (SELECT 1 FROM InformationRegister.Shares WHERE Customer IS NULL AND Level * 10 = Total)
  visible: [o3]
- {where: "Lines.Product IN (SELECT P.Product FROM InformationRegister.Prices.SliceLast AS P WHERE P.Price < 11)", visible: [o1, o4]}
- {where: "Author IN (SELECT S.Person, S.Level FROM InformationRegister.Shares AS S)", rejected: true}
- {where: Ref IN (SELECT L.Ref FROM Document.Order.Lines AS L GROUP BY L.Product), rejected: true}
# Hierarchies
- {object: Catalog.Customers, where: Ref IN HIERARCHY (SELECT S.Customer FROM InformationRegister.Shares AS S WHERE S.Level = 1 AND S.Person = &Me), visible: [c2, c3]}
- {name: a cycle ends, object: Catalog.Customers, where: Ref IN HIERARCHY (SELECT C.Ref FROM Catalog.Customers AS C WHERE C.Credit = 0), visible: [c4, c5]}
- {object: Catalog.Customers, where: Ref NOT IN HIERARCHY (Parent), visible: []}
- {object: Catalog.Customers, where: Parent IN HIERARCHY (Ref), visible: [c4, c5]}
- {object: Catalog.Customers, where: Firm IN HIERARCHY (&MyFirms), parameters: {MyFirms: [1]}, visible: [c1, c2]}
- {object: Catalog.Customers, where: Firm В ИЕРАРХИИ (&MyFirms), parameters: {MyFirms: [99]}, visible: [c4]}
- {object: Catalog.Customers, where: Firm NOT IN HIERARCHY (&MyFirms), parameters: {MyFirms: []}, visible: [c1, c2, c3, c4, c5]}
- {where: Payer IN HIERARCHY (Customer), visible: [o1]}
# Division by zero never allows
- {where: 100 / Total > 4, visible: [o1, o2], error: EvaluationError}
- {where: NOT 100 / Total > 4, visible: [o3], error: EvaluationError}
- {where: "ISNULL(100 / Total, 5) > 4", check: {right: Read, record: {Ref: o5, Total: 0}}, allowed: false, error: EvaluationError}
# Registers
- {object: AccumulationRegister.Stock, where: Depot = "east", check: {right: Read, record: {Depot: east}}, allowed: true}
- {object: AccumulationRegister.Stock, where: "Period > DATETIME(2026, 1, 1)", rejected: true}
- {object: CalculationRegister.Wages, where: Person.Description = "Ann", check: {right: Read, record: {Person: ann}}, allowed: true}
- {object: CalculationRegister.Wages, where: Amount < 100, rejected: true}
- {object: AccountingRegister.Ledger, where: Firm IN (&MyFirms), check: {right: Read, record: {Firm: 1}}, allowed: false}
- {object: AccountingRegister.Ledger, where: Currency = "EUR", rejected: true}
- {object: AccountingRegister.Ledger, where: Amount > 0, rejected: true}
- {object: InformationRegister.Prices, where: Price > 0, check: {right: Read, record: {Price: 1}}, allowed: true}
- name: the rule on dimensions is about the record, not the tables that a condition reads
  object: AccumulationRegister.Stock
  where: Depot IN (SELECT S.Depot FROM AccumulationRegister.Stock AS S WHERE S.Qty = 5)
  check: {right: Read, record: {Depot: west}}
  allowed: true
