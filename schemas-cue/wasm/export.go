package main

import (
	"encoding/json"
	"fmt"
	"slices"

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

func (e *evaluation) export(value cue.Value, omit []string) *node {
	n := &node{At: positionOf(value.Pos())}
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
		for fields, _ := value.Fields(); fields != nil && fields.Next(); {
			selector := fields.Selector()
			// A required key that nobody gave is absent: the host knows which those are.
			missing := selector.ConstraintType() == cue.RequiredConstraint
			if key := selector.Unquoted(); !missing && !slices.Contains(omit, key) {
				n.Members = append(n.Members, member{key, e.export(fields.Value(), nil)})
			}
		}
		e.restoreFieldOrder(value, n)
	case cue.ListKind:
		n.Kind = "list"
		for items, _ := value.List(); items.Next(); {
			n.Items = append(n.Items, e.export(items.Value(), nil))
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
