package main

import (
	"slices"

	"cuelang.org/go/cue"
	"cuelang.org/go/cue/ast"
)

// restoreFieldOrder puts the members of a struct's `Fields` in the order they were written. CUE
// interleaves the operands of `a & b` alphabetically, and hooks run in the order of their fields.
func (e *evaluation) restoreFieldOrder(owner cue.Value, n *node) {
	index := slices.IndexFunc(n.Members, func(m member) bool { return m.Key == "Fields" })
	if index < 0 {
		return
	}
	members := n.Members[index].Node.Members
	if e.declaredTogether(members) {
		return
	}
	rank := map[string]int{}
	for _, part := range operandsOf(owner, 0) {
		for _, block := range operandsOf(part.LookupPath(cue.MakePath(cue.Str("Fields"))), 0) {
			for fields, _ := block.Fields(); fields != nil && fields.Next(); {
				if key := fields.Selector().Unquoted(); rank[key] == 0 {
					rank[key] = len(rank) + 1
				}
			}
		}
	}
	// A field that only the whole value generates comes last.
	for _, m := range members {
		if rank[m.Key] == 0 {
			rank[m.Key] = len(rank) + 1
		}
	}
	slices.SortFunc(members, func(a, b member) int { return rank[a.Key] - rank[b.Key] })
}

// declaredTogether tells whether one struct literal declares exactly these keys, in this order.
// That is the usual case, and taking a value apart costs another evaluation of it.
func (e *evaluation) declaredTogether(members []member) bool {
	if len(members) < 2 {
		return true
	}
	keys := make([]string, len(members))
	for i, m := range members {
		keys[i] = m.Key
	}
	first := members[0].Node.At
	return first != nil && slices.ContainsFunc(e.literals[first.File], func(l literal) bool {
		return l.firstLine <= first.Line && first.Line <= l.lastLine && slices.Equal(l.keys, keys)
	})
}

type literal struct {
	firstLine, lastLine int
	keys                []string
}

func literalsOf(file *ast.File) (literals []literal) {
	ast.Walk(file, nil, func(n ast.Node) {
		if body, ok := n.(*ast.StructLit); ok && len(body.Elts) > 1 {
			found := literal{firstLine: body.Pos().Line(), lastLine: body.End().Line()}
			for _, decl := range body.Elts {
				if field, ok := decl.(*ast.Field); ok {
					key, _, _ := ast.LabelName(field.Label)
					found.keys = append(found.keys, key)
				}
			}
			literals = append(literals, found)
		}
	})
	return literals
}

const maxOperandDepth = 32

// operandsOf takes unifications, embeddings and references apart, from left to right.
func operandsOf(value cue.Value, depth int) []cue.Value {
	if !value.Exists() {
		return nil
	}
	if depth < maxOperandDepth {
		if root, path := value.ReferencePath(); root.Exists() {
			return operandsOf(root.LookupPath(path), depth+1)
		}
		if op, operands := value.Expr(); op == cue.AndOp {
			var all []cue.Value
			for _, operand := range operands {
				all = append(all, operandsOf(operand, depth+1)...)
			}
			return all
		}
	}
	return []cue.Value{value}
}
