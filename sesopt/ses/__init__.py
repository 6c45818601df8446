"""The System Entity Structure (SES): its tree, its genes, and pruning.

An SES describes a family of models. Its *entities* are decomposed into parts by *aspects*, into
copies of one entity by *multi-aspects*, and refined into variants by *specializations*. Each open
decision and each parameter is a *gene*. *Pruning* gives the genes values, and leaves the tree of
one model: the pruned entity structure (PES).

The code uses these terms of its own:

- A *layer* is an entity, or an alternative of a specialization that merges into it. One component
  of a model is a stack of layers, in which a later layer overrides an earlier one.
- A *host* is an entity that is the bottom layer of such a stack: the root, a part or a copy.
- The *body* of a component is its last layer that has a model or a decomposition.
- A *slot* is the subtree of the SES that stands for one copy of a multi-aspect, or for all of them.
- A *site* is a place in the tree at which a name is defined.
- An *instance* is a host as it appears in one design, with its decisions made.
- A *position* is the internal form of a gene's value, such as an index into its domain.

Users meet `Design`, `Gene`, `Domain` and `PesNode` through a study. The modules are not public.
"""
