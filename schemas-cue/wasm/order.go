package main

import (
	"slices"

	"cuelang.org/go/cue"
	"cuelang.org/go/cue/ast"
)

const (
	fieldsKey = "Fields"
	maxDepth  = 64
)

// restoreFieldOrder puts the members of a struct's Fields in the order they were written. CUE
// orders the operands of `a & b` by file and by alphabet, and hooks run in their fields' order.
func (e *evaluation) restoreFieldOrder(owner cue.Value, n *node) {
	index := slices.IndexFunc(n.Members, func(m member) bool { return m.Key == fieldsKey })
	if index < 0 {
		return
	}
	members := n.Members[index].Node.Members
	keys := make([]string, len(members))
	for i, m := range members {
		keys[i] = m.Key
	}
	if len(keys) < 2 || e.declaredTogether(keys, members[0].Node.At) {
		return
	}
	// A key counts where it first appears. One that only the whole value generates comes last.
	order := append(writtenKeys(owner, false, 0), keys...)
	slices.SortFunc(members, func(a, b member) int {
		return slices.Index(order, a.Key) - slices.Index(order, b.Key)
	})
}

// declaredTogether tells whether one struct literal declares exactly these keys, in this order.
// That is the usual case, and taking a value apart costs another evaluation of it.
func (e *evaluation) declaredTogether(keys []string, first *position) bool {
	return first != nil && slices.ContainsFunc(e.literals[first.File], func(body *ast.StructLit) bool {
		if len(body.Elts) < len(keys) || first.Line < body.Pos().Line() || first.Line > body.End().Line() {
			return false
		}
		labels, _ := labelsOf(body.Elts...)
		return slices.Equal(labels, keys)
	})
}

// labelsOf lists the fixed names that declarations give, conditional ones too, and tells whether
// they compute further names.
func labelsOf(decls ...ast.Decl) (labels []string, computed bool) {
	for _, decl := range decls {
		switch decl := decl.(type) {
		case *ast.Field:
			if label, _, _ := ast.LabelName(decl.Label); label != "" {
				labels = append(labels, label)
			} else if !isPattern(decl) {
				computed = true
			}
		case *ast.Comprehension:
			if body, ok := decl.Value.(*ast.StructLit); ok {
				inner, more := labelsOf(body.Elts...)
				labels, computed = append(labels, inner...), computed || more
			}
		case *ast.EmbedDecl:
			computed = true
		}
	}
	return labels, computed
}

// writtenKeys follows references and reads unifications from left to right. The value is the owner
// of Fields, or with inFields a part of Fields itself.
func writtenKeys(value cue.Value, inFields bool, depth int) (keys []string) {
	if !value.Exists() || depth > maxDepth {
		return nil
	}
	keysIn := func(part cue.Value) []string { return writtenKeys(part, inFields, depth+1) }
	if root, path := value.ReferencePath(); root.Exists() {
		return keysIn(root.LookupPath(path))
	}
	switch op, operands := value.Expr(); {
	case op == cue.SelectorOp:
		name, _ := operands[1].String()
		for fields, _ := operands[0].Fields(cue.All()); fields != nil && fields.Next(); {
			if fields.Selector().String() == name {
				return keysIn(fields.Value())
			}
		}
	case op == cue.AndOp:
		parts := make([][]string, len(operands))
		for i, operand := range operands {
			parts[i] = keysIn(operand)
		}
		return append(interleave(value.Source(), parts, inFields), slices.Concat(parts...)...)
	}
	if !inFields {
		return writtenKeys(value.LookupPath(cue.MakePath(cue.Str(fieldsKey))), true, depth+1)
	}
	for fields, _ := value.Fields(); fields != nil && fields.Next(); {
		keys = append(keys, fields.Selector().Unquoted())
	}
	return append(interleave(value.Source(), [][]string{keys}, true), keys...)
}

// interleave reads a struct literal from top to bottom. CUE gives its parts as each embedded value
// and then all the rest, with generated fields out of place.
func interleave(source ast.Node, parts [][]string, inFields bool) (keys []string) {
	if field, ok := source.(*ast.Field); ok {
		source = field.Value
	}
	body, ok := source.(*ast.StructLit)
	if !ok {
		return nil
	}
	rest := parts[len(parts)-1]
	fixed, _ := labelsOf(body.Elts...)
	for _, decl := range body.Elts {
		_, embedded := decl.(*ast.EmbedDecl)
		switch labels, computed := labelsOf(decl); {
		case embedded && len(parts) > 0:
			keys, parts = append(keys, parts[0]...), parts[1:]
		case inFields:
			for _, key := range rest {
				if slices.Contains(labels, key) || computed && !slices.Contains(fixed, key) {
					keys = append(keys, key)
				}
			}
		case slices.Contains(labels, fieldsKey):
			keys = append(keys, rest...)
		}
	}
	return keys
}

func isPattern(field *ast.Field) bool {
	_, pattern := field.Label.(*ast.ListLit)
	return pattern
}
