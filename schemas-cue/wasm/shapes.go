package main

import (
	"strconv"

	"cuelang.org/go/cue/ast"
	"cuelang.org/go/cue/token"
)

// A shape is the outline of one of our definitions, which the host uses to explain a mismatch.
// Bounds and patterns are left out: CUE explains those well itself.
type shape struct {
	Form         string   `json:"form"`
	Name         string   `json:"name,omitempty"`
	Keys         []key    `json:"keys,omitempty"`
	Element      *shape   `json:"element,omitempty"`
	Open         bool     `json:"open,omitempty"`
	Alternatives []*shape `json:"alternatives,omitempty"`
}

type key struct {
	Name     string `json:"name"`
	Required bool   `json:"required,omitempty"`
	Shape    *shape `json:"shape"`
}

func shapeOf(expr ast.Expr, pkg string) *shape {
	switch expr := expr.(type) {
	case *ast.Ident:
		if expr.Name[0] == '#' {
			return &shape{Form: "reference", Name: pkg + "." + expr.Name}
		}
		return &shape{Form: "scalar", Name: expr.Name}
	case *ast.SelectorExpr:
		return shapeOf(expr.Sel.(*ast.Ident), expr.X.(*ast.Ident).Name)
	case *ast.BasicLit:
		if text, err := strconv.Unquote(expr.Value); err == nil {
			return &shape{Form: "constant", Name: text}
		}
		return &shape{Form: "scalar", Name: expr.Value}
	case *ast.ParenExpr:
		return shapeOf(expr.X, pkg)
	case *ast.BinaryExpr:
		left := shapeOf(expr.X, pkg)
		if expr.Op != token.OR {
			return left
		}
		return &shape{Form: "choice", Alternatives: []*shape{left, shapeOf(expr.Y, pkg)}}
	case *ast.ListLit:
		if rest, ok := expr.Elts[len(expr.Elts)-1].(*ast.Ellipsis); ok {
			return &shape{Form: "list", Element: shapeOf(rest.Type, pkg)}
		}
	case *ast.StructLit:
		return structShape(expr, pkg)
	}
	return &shape{Form: "scalar", Name: "_"}
}

func structShape(body *ast.StructLit, pkg string) *shape {
	s := &shape{Form: "struct"}
	for _, decl := range body.Elts {
		switch decl := decl.(type) {
		case *ast.Ellipsis:
			s.Open = true
		case *ast.Field:
			if isPattern(decl) {
				s.Element = shapeOf(decl.Value, pkg)
			} else {
				name, _, _ := ast.LabelName(decl.Label)
				s.Keys = append(s.Keys, key{name, decl.Constraint == token.NOT, shapeOf(decl.Value, pkg)})
			}
		}
	}
	return s
}
