package main

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"cuelang.org/go/cue"
	"cuelang.org/go/cue/ast"
	"cuelang.org/go/cue/errors"
	"cuelang.org/go/cue/token"
)

type position struct {
	File   string `json:"file"`
	Line   int    `json:"line"`
	Column int    `json:"column"`
}

type fault struct {
	Message   string      `json:"message"`
	Path      []string    `json:"path,omitempty"`
	Positions []*position `json:"positions,omitempty"`
	Unknown   *unknown    `json:"unknown,omitempty"`
}

// An unknown is a reference to something that does not exist, with what could have been meant.
type unknown struct {
	Owner      string   `json:"owner,omitempty"`
	Name       string   `json:"name"`
	Candidates []string `json:"candidates"`
}

func positionOf(pos token.Pos) *position {
	if !pos.IsValid() || pos.Filename() == "" {
		return nil
	}
	return &position{pos.Filename(), pos.Line(), pos.Column()}
}

func (e *evaluation) faultsOf(err error) (faults []fault) {
	for _, each := range errors.Errors(err) {
		faults = append(faults, e.faultOf(each))
	}
	return faults
}

func (e *evaluation) faultOf(err errors.Error) fault {
	f := fault{Path: err.Path()}
	f.Message = strings.TrimPrefix(errors.String(err), strings.Join(f.Path, ".")+": ")
	// Unsorted, the values at fault come before the references that led to them.
	for _, pos := range append([]token.Pos{err.Position()}, err.InputPositions()...) {
		at := positionOf(pos)
		if at == nil {
			continue
		}
		f.Positions = append(f.Positions, at)
		if file := e.userFiles[at.File]; file != nil && f.Unknown == nil {
			if f.Unknown = e.unknownAt(file, pos, f.Message); f.Unknown != nil {
				f.Positions = []*position{at}
			}
		}
	}
	return f
}

// unknownAt explains a fault that is about the reference at pos.
func (e *evaluation) unknownAt(file *ast.File, pos token.Pos, message string) (found *unknown) {
	ast.Walk(file, nil, func(n ast.Node) {
		switch n := n.(type) {
		case *ast.SelectorExpr:
			name, _, _ := ast.LabelName(n.Sel)
			if n.Sel.Pos().Offset() == pos.Offset() && strings.HasSuffix(message, "undefined field: "+name) {
				if owner, value := e.lookUp(n.X); value.Exists() {
					found = &unknown{owner, name, keysOf(value)}
				}
			}
		case *ast.Ident:
			if n.Pos().Offset() == pos.Offset() && message == fmt.Sprintf("reference %q not found", n.Name) {
				found = &unknown{Name: n.Name, Candidates: e.namesAround(file)}
			}
		}
	})
	return found
}

// lookUp follows a chain of selectors that starts at an imported package.
func (e *evaluation) lookUp(expr ast.Expr) (string, cue.Value) {
	switch expr := expr.(type) {
	case *ast.Ident:
		if spec, ok := expr.Node.(*ast.ImportSpec); ok {
			id, _ := strconv.Unquote(spec.Path.Value)
			if instance := e.instances[id]; instance != nil {
				return expr.Name, e.context.BuildInstance(instance)
			}
		}
	case *ast.SelectorExpr:
		if owner, value := e.lookUp(expr.X); value.Exists() {
			name, _, _ := ast.LabelName(expr.Sel)
			return owner + "." + name, value.LookupPath(cue.ParsePath(name))
		}
	}
	return "", cue.Value{}
}

func keysOf(value cue.Value) []string {
	keys := []string{}
	for fields, _ := value.Fields(cue.Definitions(true)); fields != nil && fields.Next(); {
		keys = append(keys, fields.Selector().String())
	}
	return keys
}

// namesAround lists what a file imports and what its package declares.
func (e *evaluation) namesAround(file *ast.File) []string {
	names := []string{}
	for spec := range file.ImportSpecs() {
		if id, _ := strconv.Unquote(spec.Path.Value); spec.Name == nil {
			names = append(names, ast.ParseImportPath(id).Qualifier)
		} else {
			names = append(names, spec.Name.Name)
		}
	}
	for _, pkg := range e.Packages {
		if files := e.instances[pkg.ID].Files; slices.Contains(files, file) {
			for _, sibling := range files {
				for _, decl := range sibling.Decls {
					if field, ok := decl.(*ast.Field); ok {
						name, _, _ := ast.LabelName(field.Label)
						names = append(names, name)
					}
				}
			}
		}
	}
	return names
}
