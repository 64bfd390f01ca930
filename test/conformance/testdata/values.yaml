# Values and functions. Each condition is TRUE for the one record, and its negation is not. Model-labelled.
# Operands are fields, so that no constant is folded before it reaches the database.
Entity:
- name: Catalog.Samples
  key: {type: uuid}
  fields:
  - {name: Tenth, type: Number}
  - {name: Two, type: Number}
  - {name: Big, type: Number}
  - {name: Long, type: Number}
  - {name: NoNumber, type: Number}
  - {name: Word, type: String}
  - {name: Spaced, type: String}
  - {name: Odd, type: String}
  - {name: Pattern, type: String}
  - {name: NoText, type: String}
  - {name: Day, type: Date}
  - {name: Zoned, type: Date, zoned: true}
  - {name: Blank, type: Date}
  - {name: Yes, type: Boolean}
  - {name: Maybe, type: Boolean}
  - {name: Token, type: UUID}
  - {name: Blob, type: Opaque}
  - {name: Empty, type: Catalog.Samples}
  - {name: Amount, type: Number | String | Date | Boolean | Catalog.Samples}
  - {name: Figure, type: Number | String}
  - {name: Nothing, type: Number | Catalog.Samples}
  - {name: User, type: String}
  - {name: Key, type: String}
  - {name: Значение, type: Number}
  - {name: Количество, type: Number}
  - {name: Документ, type: String}
SessionParameter:
- {name: Token, type: UUID}
- {name: Me, type: Catalog.Samples}
- {name: Exact, type: Number}
- {name: Moment, type: Date}
- {name: Words, type: String, list: true}
parameters:
  Token: A0000000-0000-0000-0000-00000000000B
  Me: F0000000-0000-0000-0000-000000000001
  Exact: "0.30000000000000000001"
  Moment: "2024-01-31T12:30:15+03:00"
  Words: ["a,b", "{", "NULL", "50%_[\\'\""]
data:
  Catalog.Samples:
  - {Ref: f0000000-0000-0000-0000-000000000001, Tenth: 0.1, Two: 2, Big: 9007199254740993, Long: 0.30000000000000000001,
     Word: Ёлка, Spaced: "a ", Odd: "50%_[\\'\"", Pattern: "[а-яё]Л%", Day: "2024-01-31T09:30:15", Zoned: "2024-01-31T23:30:00",
     Blank: "0001-01-01", Yes: true, Token: a0000000-0000-0000-0000-00000000000b, Blob: x, Empty: "",
     Amount: {type: Number, value: 10}, Figure: {type: String, value: "10"}, Nothing: {type: Undefined},
     User: u, Key: k, Значение: 1, Количество: 2, Документ: d}
object: Catalog.Samples
holds:
# Numbers
- Tenth + Tenth + Tenth = 0.3
- Tenth * 3 <> Long AND Tenth * 3 < Long AND Long = &Exact
- Big <> 9007199254740992 AND Big - 1 = 9007199254740992
- Big * Big = 81129638414606699710187514626049
- 1 / Two = 0.5 AND 7 / Two = 3.5
- Two / 3 = 0.66666666666666666667 AND -Two / 3 = -0.66666666666666666667
- Two + 3 * Two = 8 AND 8 - Two - Two = 4 AND 8 / Two / Two = 2 AND -Two + 3 = 1
- Two = 2.00 AND Two IN (1, 2.0)
- Two BETWEEN 2 AND 2 AND Two NOT BETWEEN 3 AND 1
- CAST(Two + 0.5 AS NUMBER(10, 0)) = 3 AND CAST(-Tenth * 1.25 AS NUMBER(10, 2)) = -0.13
- CASE WHEN Two - 2 = 0 THEN 0 ELSE 1 / (Two - 2) END = 0
# Three-valued logic
- (NoNumber + 1) IS NULL AND (NoNumber / 0) IS NULL
- (NoNumber = NoNumber) IS NULL AND (Two = NULL) IS NULL AND (NOT Maybe) IS NULL
- Maybe OR Yes
- NOT (Maybe AND NOT Yes)
- (Maybe AND Yes) IS NULL AND (Maybe OR NOT Yes) IS NULL
- Two IN (NULL, 2) AND (Two IN (NULL, 3)) IS NULL AND (Two NOT IN (3, NoNumber)) IS NULL
- NOT Two BETWEEN NoNumber AND 1
- NOT Two IS NULL AND Two IS NOT NULL AND Blob IS NOT NULL
- Yes OR Yes AND NOT Yes
- NOT Two = 3
- ISNULL(NoNumber, Two) = 2 AND ISNULL(Two, 3) = 2
- CASE WHEN Maybe THEN 1 WHEN Yes THEN 2 WHEN Yes THEN 3 END = 2
- CASE WHEN Maybe THEN 1 END IS NULL
- CASE NoNumber WHEN NULL THEN 1 ELSE 2 END = 2 AND CASE Two WHEN 1 THEN "a" WHEN 2 THEN "b" END = "b"
- Yes = TRUE AND Yes > FALSE
# Strings
- Spaced <> "a" AND Spaced > "a" AND Word <> "ёлка"
- Spaced > "Z" AND Word < "Аня" AND Word > "z"
- Word + "!" = "Ёлка!" AND (Word + NoText) IS NULL
- SUBSTRING(Word, 2, 2) = "лк" AND SUBSTRING(Word, 3, 99) = "ка" AND SUBSTRING(Word, 9, 1) = ""
- CAST(Word AS STRING(2)) = "Ёл"
- Odd = "50%_[\'""" AND Odd IN (&Words) AND Word NOT IN (&Words)
- Word LIKE "ёЛКА" AND Word LIKE "____" AND Word NOT LIKE "___" AND Word NOT LIKE "лк"
- Word LIKE "_[К-М]%" AND Word NOT LIKE "_[^К-М]%" AND Word LIKE "[^a-z]%"
- Word LIKE Pattern AND Spaced NOT LIKE Pattern
- Odd LIKE "50!%!_![%" ESCAPE "!" AND Odd LIKE "50[%][_][[]\%" AND Word NOT LIKE "!%" ESCAPE "!"
- Word NOT LIKE ".*" AND Spaced NOT LIKE "a" AND (Word LIKE NoText) IS NULL AND (NoText LIKE "%") IS NULL
# Dates
- Day = DATETIME(2024, 1, 31, 9, 30, 15) AND Day > DATETIME(2024, 1, 31) AND Day = &Moment
- YEAR(Day) = 2024 AND QUARTER(Day) = 1 AND MONTH(Day) = 1 AND DAY(Day) = 31
- HOUR(Day) = 9 AND MINUTE(Day) = 30 AND SECOND(Day) = 15
- WEEKDAY(Day) = 3 AND WEEKDAY(DATEADD(Day, DAY, 4)) = 7 AND WEEKDAY(DATEADD(Day, DAY, 5)) = 1
- HOUR(Zoned) = 23 AND DAY(Zoned) = 31 AND Zoned = DATETIME(2024, 1, 31, 23, 30, 0) AND Zoned > Day
- Blank = DATETIME(1, 1, 1) AND Blank < Day
- BEGINOFPERIOD(Day, MINUTE) = DATETIME(2024, 1, 31, 9, 30, 0) AND BEGINOFPERIOD(Day, HOUR) = DATETIME(2024, 1, 31, 9, 0, 0)
- BEGINOFPERIOD(Day, DAY) = DATETIME(2024, 1, 31) AND BEGINOFPERIOD(Day, WEEK) = DATETIME(2024, 1, 29)
- BEGINOFPERIOD(Day, MONTH) = DATETIME(2024, 1, 1) AND BEGINOFPERIOD(Day, QUARTER) = BEGINOFPERIOD(Day, YEAR)
- ENDOFPERIOD(Day, DAY) = DATETIME(2024, 1, 31, 23, 59, 59) AND ENDOFPERIOD(Day, WEEK) = DATETIME(2024, 2, 4, 23, 59, 59)
- ENDOFPERIOD(Day, QUARTER) = DATETIME(2024, 3, 31, 23, 59, 59) AND ENDOFPERIOD(Day, YEAR) = DATETIME(2024, 12, 31, 23, 59, 59)
- DATEADD(Day, MONTH, 1) = DATETIME(2024, 2, 29, 9, 30, 15) AND DATEADD(Day, QUARTER, 1) = DATETIME(2024, 4, 30, 9, 30, 15)
- DATEADD(DATEADD(Day, MONTH, 1), YEAR, 1) = DATETIME(2025, 2, 28, 9, 30, 15)
- DATEADD(Day, MONTH, -Two) = DATETIME(2023, 11, 30, 9, 30, 15) AND DATEADD(Day, SECOND, 45) = DATETIME(2024, 1, 31, 9, 31, 0)
- DATEADD(Day, WEEK, Two) = DATEADD(Day, HOUR, 336) AND DATEADD(Day, DAY, NoNumber) IS NULL
- DATEDIFF(Day, DATETIME(2024, 2, 1), MONTH) = 1 AND DATEDIFF(Day, DATETIME(2024, 2, 1), DAY) = 1 AND DATEDIFF(Day, Zoned, DAY) = 0
- DATEDIFF(Day, DATETIME(2023, 12, 31), YEAR) = -1 AND DATEDIFF(Day, DATETIME(2024, 4, 1), QUARTER) = 1
- DATEDIFF(Day, Zoned, HOUR) = 14 AND DATEDIFF(Day, Zoned, MINUTE) = 840 AND DATEDIFF(Day, Zoned, SECOND) = 50385
- DATEDIFF(Day, DATETIME(2024, 2, 4), WEEK) = 0 AND DATEDIFF(Day, DATETIME(2024, 2, 5), WEEK) = 1
# References, composites and the three kinds of empty
- Ref = &Me AND Token = &Token
- Empty = VALUE(Catalog.Samples.EmptyRef) AND Empty IS NOT NULL AND Empty <> UNDEFINED AND Empty.Two IS NULL
- Nothing = UNDEFINED AND Nothing = Nothing AND Nothing IS NOT NULL AND Nothing <> Empty AND Nothing <> 0
- Two <> UNDEFINED AND (NoNumber = UNDEFINED) IS NULL
- Amount = 10 AND Amount = 10.0 AND Amount <> "10" AND Amount <> Figure AND Figure = "10"
- Amount > 9 AND NOT Figure > 9 AND NOT Figure < 9
- Amount IN ("x", 10) AND Figure NOT IN (10, 11)
- CAST(Amount AS NUMBER) + 1 = 11 AND CAST(Amount AS STRING) IS NULL AND CAST(Amount AS DATE) IS NULL AND CAST(Amount AS BOOLEAN) IS NULL
- CAST(Amount AS Catalog.Samples) IS NULL AND Amount.Two IS NULL AND NOT Amount REFS Catalog.Samples AND Empty REFS Catalog.Samples
- VALUETYPE(Amount) = TYPE(NUMBER) AND VALUETYPE(Figure) = TYPE(STRING) AND VALUETYPE(Ref) = TYPE(Catalog.Samples)
- VALUETYPE(Day) = TYPE(DATE) AND VALUETYPE(Yes) IN (TYPE(BOOLEAN), TYPE(DATE)) AND VALUETYPE(Amount) = VALUETYPE(Two)
- ISNULL(NoNumber, "none") = "none" AND CASE WHEN Yes THEN Two ELSE "2" END <> "2"
- PRESENTATION(Ref) = "f0000000-0000-0000-0000-000000000001"
# Words are keywords only in position
- User = "u" AND Key = "k" AND Значение = 1 AND Количество = 2 AND Документ = "d" AND Ссылка = ref
- ГОД(Day) = 2024 И КВАРТАЛ(Day) = 1 И МЕСЯЦ(Day) = 1 И ДЕНЬ(Day) = 31 И ЧАС(Day) = 9 И МИНУТА(Day) = 30 И СЕКУНДА(Day) = 15 И ДЕНЬНЕДЕЛИ(Day) = 3
- РАЗНОСТЬДАТ(НАЧАЛОПЕРИОДА(Day, НЕДЕЛЯ), ДОБАВИТЬКДАТЕ(КОНЕЦПЕРИОДА(Day, МЕСЯЦ), СЕКУНДА, 1), ДЕНЬ) = 3 И Day > ДАТАВРЕМЯ(2024, 1, 1)
- ПОДСТРОКА(ЕСТЬNULL(NoText, Word), 1, 1) ПОДОБНО "ё" СПЕЦСИМВОЛ "~" И NoText ЕСТЬ NULL И Word ЕСТЬ НЕ NULL
- ТИПЗНАЧЕНИЯ(Amount) = ТИП(ЧИСЛО) И ВЫРАЗИТЬ(Figure КАК СТРОКА(1)) = "1" И Nothing = НЕОПРЕДЕЛЕНО И Empty = ЗНАЧЕНИЕ(Справочник.Samples.ПустаяСсылка)
cases:
- name: values come back as they were stored
  query: SELECT Big, Long, Odd, Day, Zoned, Yes, Maybe, Token, Blob, Empty, Amount, Nothing FROM Catalog.Samples
  rows:
  - [9007199254740993, 0.30000000000000000001, "50%_[\\'\"", "2024-01-31T09:30:15", "2024-01-31T23:30:00", true, null,
     a0000000-0000-0000-0000-00000000000b, x, "", {type: Number, value: 10}, {type: Undefined}]
- {query: "SELECT Two / 4, Tenth * 10, Two / 3, Two > 1 FROM Catalog.Samples", rows: [[0.5, 1, 0.66666666666666666667, true]]}
- {query: SELECT 1 / (Two - 2) FROM Catalog.Samples, fails: EvaluationError}
- {where: Word = 1, rejected: true}
- {where: Day = "2024-01-31", rejected: true}
- {where: Yes = 1, rejected: true}
- {where: Figure = Day, rejected: true}
- {where: Word + 1 = "x", rejected: true}
- {where: Two LIKE "2", rejected: true}
- {where: "Day = DATETIME(2023, 2, 29)", rejected: true}
- {where: Word = &Words, rejected: true}
