#pragma once

#include "assembly/product.hpp"
#include "core/table.hpp"

namespace twinfleet::inline io {

/// The columns component, face and name, of the machined face that is each row's `face`.
template <class Row>
void add_machined_face_columns(TableOf<Row>& table, const Product& product) {
  const auto component = [&](const Row& row) -> const Component& {
    return product.components[row.face.component];
  };
  table.column("component", "", "An interface part", [&](const Row& row) { return component(row).name; })
      .column("face", "", "The number of a machined face, from 1",
              [](const Row& row) { return row.face.face + 1; })
      .column("name", "", "What the product calls it",
              [&](const Row& row) { return component(row).face_names[row.face.face]; });
}

}  // namespace twinfleet::inline io
