package main

import (
	"encoding/json"
	"fmt"

	"cuelang.org/go/cue"
)

// A node is a value with its place in the source. A fault spoils only the node it is in.
type node struct {
	Kind    string          `json:"kind"`
	At      *position       `json:"at,omitempty"`
	Value   json.RawMessage `json:"value,omitempty"`
	Members []member        `json:"members,omitempty"`
	Items   []*node         `json:"items,omitempty"`
	Faults  []fault         `json:"faults,omitempty"`
}

type member struct {
	Key  string `json:"key"`
	Node *node  `json:"node"`
}

// placeOf prefers where a value is declared to where a constraint on all its siblings is.
func (e *evaluation) placeOf(value cue.Value) *position {
	at := positionOf(value.Pos())
	if at == nil || !e.constraints[*at] {
		return at
	}
	_, operands := value.Expr()
	for _, operand := range operands {
		if own := positionOf(operand.Pos()); own != nil && !e.constraints[*own] {
			return own
		}
	}
	return at
}

func (e *evaluation) export(value cue.Value) *node {
	n := &node{At: e.placeOf(value)}
	value, _ = value.Default()
	if err := value.Err(); err != nil {
		n.Kind, n.Faults = "fault", e.faultsOf(err)
		if all := value.Validate(); all != nil {
			n.Faults = e.faultsOf(all)
		}
		return n
	}
	switch value.Kind() {
	case cue.StructKind:
		n.Kind = "struct"
		for fields, _ := value.Fields(cue.Optional(true)); fields != nil && fields.Next(); {
			selector := fields.Selector()
			// A required key that nobody gave is absent: the host knows which those are.
			if selector.ConstraintType() == 0 {
				n.Members = append(n.Members, member{selector.Unquoted(), e.export(fields.Value())})
			}
		}
		e.restoreFieldOrder(value, n)
	case cue.ListKind:
		n.Kind = "list"
		for items, _ := value.List(); items.Next(); {
			n.Items = append(n.Items, e.export(items.Value()))
		}
	case cue.BottomKind:
		n.Kind = "incomplete"
		n.Value, _ = json.Marshal(fmt.Sprint(value))
	default:
		n.Kind = value.Kind().String()
		n.Value, _ = value.MarshalJSON()
	}
	return n
}
