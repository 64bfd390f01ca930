package syntax

import (
	"strconv"
	"strings"
)

func (p *parser) query(outermost bool) *Query {
	query, start := &Query{}, p.start()
	var allowed *bool
	if outermost {
		allowed = &query.Allowed
	}
	query.Selects = []*Select{p.selection(allowed)}
	for p.accept("UNION") {
		all := p.accept("ALL")
		next := p.selection(nil)
		next.UnionAll = all
		query.Selects = append(query.Selects, next)
	}
	if p.acceptBy("ORDER") {
		query.OrderBy = commaList(p, p.order)
	}
	query.Node = p.since(start)
	return query
}

// atSubquery reports whether a SELECT follows, behind one or more parentheses.
func (p *parser) atSubquery() bool {
	open := 0
	for p.peek(open).key == "(" && open <= MaxDepth {
		open++
	}
	return open > 0 && p.peek(open).key == "SELECT"
}

func (p *parser) subquery() (query *Query) {
	p.expect("(")
	if p.at("(") {
		p.enter()
		query = p.subquery()
		p.leave()
	} else {
		query = p.query(false)
	}
	p.expect(")")
	return query
}

// selection reads one SELECT. ALLOWED is refused where allowed is nil.
func (p *parser) selection(allowed *bool) *Select {
	s, start := &Select{}, p.start()
	p.expect("SELECT")
	p.modifiers(s, allowed)
	s.Columns = commaList(p, p.column)
	if p.accept("FROM") {
		s.From = p.sources()
	}
	if p.accept("WHERE") {
		s.Where = p.expr()
	}
	if p.acceptBy("GROUP") {
		s.GroupBy = commaList(p, p.expr)
	}
	if p.accept("HAVING") {
		s.Having = p.expr()
	}
	s.Node = p.since(start)
	return s
}

func (p *parser) modifiers(s *Select, allowed *bool) {
	for {
		switch {
		case p.atModifier("ALLOWED") && (allowed == nil || !*allowed):
			if word := p.take(); allowed == nil {
				p.complain(word.at, CodeSyntax, word.text+" belongs after the first SELECT of a query, and covers all of it")
			} else {
				*allowed = true
			}
		case p.atModifier("DISTINCT") && !s.Distinct:
			p.take()
			s.Distinct = true
		case p.at("TOP") && s.Top == nil && (p.peek(1).kind == numberToken || p.peek(1).kind == parameterToken):
			p.take()
			top := p.wholeNumber(64)
			s.Top = &top
		default:
			return
		}
	}
}

// atModifier tells the keyword from a field of the same name by whether a column follows it.
func (p *parser) atModifier(key string) bool {
	if !p.at(key) {
		return false
	}
	switch next := p.peek(1); next.kind {
	case symbolToken:
		return strings.Contains("(*-+", next.key)
	case wordToken:
		return !expressionEnds[next.key] && !p.clauseAt(1) || next.key == "END"
	default:
		return next.kind != endToken
	}
}

func (p *parser) wholeNumber(bits int) int64 {
	n, err := strconv.ParseInt(p.peek(0).text, 10, bits)
	if p.peek(0).kind != numberToken || err != nil {
		p.expected("a whole number of a sensible size")
	}
	p.take()
	return n
}

func (p *parser) column() Column {
	start := p.start()
	if p.accept("*") {
		return Column{Expr: &Star{Node: p.since(start)}}
	}
	if !p.atColumnGroup() {
		return Column{Expr: p.expr(), Alias: p.alias()}
	}
	names := p.dotted("a name")
	p.expect(".")
	if p.accept("*") {
		return Column{Expr: &Star{Node: p.since(start), Names: names}}
	}
	p.expect("(")
	p.enter()
	columns := commaList(p, p.column)
	p.leave()
	p.expect(")")
	return Column{Expr: &Nested{Node: p.since(start), Names: names, Columns: columns}, Alias: p.alias()}
}

// atColumnGroup reports whether `a.b.*` or `a.b.(` follows.
func (p *parser) atColumnGroup() bool {
	ahead := 0
	for p.peek(ahead).kind == wordToken && p.peek(ahead+1).key == "." {
		ahead += 2
	}
	return ahead > 0 && (p.peek(ahead).key == "*" || p.peek(ahead).key == "(")
}

// alias reads `[AS] name`, if it is there.
func (p *parser) alias() Name {
	if p.accept("AS") {
		if next := p.peek(1); reserved[p.peek(0).key] && next.kind == wordToken && next.key == "" {
			p.expected("an alias")
		}
		return p.name("an alias")
	}
	if p.atName() && !p.clauseAt(0) && p.peek(1).key != "." {
		return p.name("an alias")
	}
	return Name{}
}

// clauseAt reports whether a clause of two words begins there. Alone, its first word is an ordinary name.
func (p *parser) clauseAt(ahead int) bool {
	key, next := p.peek(ahead).key, p.peek(ahead+1)
	if _, isJoin := joinKinds[key]; isJoin {
		return next.key == "JOIN" || next.key == "OUTER"
	}
	return (key == "GROUP" || key == "ORDER") && isBy(next)
}

func isBy(t token) bool {
	return t.key == "BY" || t.key == "ON" && strings.EqualFold(t.text, russianOf["BY"])
}

func (p *parser) acceptBy(key string) bool {
	if !p.accept(key) {
		return false
	}
	if !isBy(p.peek(0)) {
		p.expected(p.spell("BY"))
	}
	p.take()
	return true
}

func (p *parser) order() Order {
	return Order{Expr: p.expr(), Descending: !p.accept("ASC") && p.accept("DESC")}
}

func (p *parser) sources() Source {
	defer p.endChain(p.beginChain())
	start := p.start()
	left := p.joins()
	for p.accept(",") {
		right := p.joins()
		p.link()
		left = &Join{Node: p.since(start), Kind: CommaJoin, Left: left, Right: right}
	}
	return left
}

// joins reads a source and its joins. In `A JOIN B JOIN C ON x ON y` the inner call takes B, C and x.
func (p *parser) joins() Source {
	defer p.endChain(p.beginChain())
	start := p.start()
	left := p.source()
	for kind, found := p.joinKind(); found; kind, found = p.joinKind() {
		p.enter()
		right := p.joins()
		p.leave()
		p.expect("ON")
		on := p.expr()
		p.link()
		left = &Join{Node: p.since(start), Kind: kind, Left: left, Right: right, On: on}
	}
	return left
}

func (p *parser) joinKind() (JoinKind, bool) {
	kind, named := joinKinds[p.peek(0).key]
	if !named {
		return InnerJoin, p.accept("JOIN")
	}
	p.take()
	if kind != InnerJoin {
		p.accept("OUTER")
	}
	p.expect("JOIN")
	return kind, true
}

func (p *parser) source() Source {
	start := p.start()
	if !p.at("(") {
		return p.table()
	}
	p.enter()
	defer p.leave()
	if p.peek(1).key == "SELECT" {
		query, alias := p.subquery(), p.alias()
		return &Derived{Node: p.since(start), Query: query, Alias: alias}
	}
	p.take()
	inner := p.sources()
	p.expect(")")
	return inner
}

func (p *parser) table() *Table {
	start := p.start()
	table := &Table{Path: p.dotted("a table")}
	if p.accept("(") && !p.accept(")") {
		table.Arguments = commaList(p, func() Expr {
			if p.at(",") || p.at(")") {
				return nil
			}
			return p.expr()
		})
		p.expect(")")
	}
	table.Alias = p.alias()
	table.Node = p.since(start)
	return table
}
