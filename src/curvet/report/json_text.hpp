#pragma once

#include <nlohmann/json.hpp>
#include <vector>

/// For this folder's sources only, as the library is slow to compile.
namespace curvet::report {

using Json = nlohmann::ordered_json;

template <class Item, class Convert>
Json list_of(const std::vector<Item>& items, const Convert& convert) {
  Json list = Json::array();
  for (const Item& item : items) list.push_back(convert(item));
  return list;
}

}  // namespace curvet::report
