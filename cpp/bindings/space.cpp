#include "bindings/bindings.hpp"

namespace intfill::bindings {
namespace {

std::shared_ptr<Space> from_axes(
    const py::sequence& described, const std::vector<std::size_t>& logarithmic,
    const std::vector<std::tuple<std::size_t, std::size_t, std::vector<Index>>>& conditions,
    const std::vector<std::pair<std::size_t, std::size_t>>& permutations, bool sampled) {
  std::vector<Axis> axes;
  axes.reserve(described.size());
  py::object last;
  for (const py::handle entry : described) {
    if (entry.is(std::exchange(last, py::reinterpret_borrow<py::object>(entry)))) {
      axes.push_back(axes.back());
      continue;
    }
    const auto fields = entry.cast<py::tuple>();
    Axis axis{{fields[0].cast<Index>(), fields[1].cast<bool>()},
              fields[2].cast<std::int64_t>(),
              fields[3].cast<std::int64_t>(),
              fields[4].cast<double>()};
    if (py::isinstance<RealAxis>(fields[5])) {
      axis.interval = std::make_shared<RealAxis>(fields[5].cast<RealAxis>());
      axis.side = {.last = axis.interval->last(), .real = true};
    } else if (py::isinstance<py::array_t<std::int64_t>>(fields[5])) {
      axis.integers = to_vector(fields[5].cast<Array<std::int64_t>>());
    } else if (!fields[5].is_none()) {
      axis.reals = to_vector(fields[5].cast<Array<double>>());
    }
    if (fields.size() > 6) {
      const auto table = fields[6].cast<Array<double>>();
      const auto columns = static_cast<std::size_t>(table.shape(1));
      require_size(table, (axis.side.last + 1) * columns, "descriptors");
      axis.descriptors = std::make_shared<Descriptors>(Descriptors{columns, to_vector(table)});
    }
    axes.push_back(std::move(axis));
  }
  for (const std::size_t i : logarithmic)
    axes.at(i).side.log_origin = static_cast<double>(axes.at(i).origin);
  Box::Extras extras{{}, {}, sampled};
  for (const auto& [child, parent, indices] : conditions)
    extras.conditions.push_back({child, parent, indices});
  for (const auto& [first, size] : permutations) extras.permutations.push_back({first, size});
  return std::make_shared<Space>(std::move(axes), std::move(extras));
}

// Calls write(point, out) for each row of indices, with room for `length` results.
template <class T, class Write>
Array<T> map_rows(const Space& space, const Array<Index>& indices, std::size_t length,
                  Write&& write) {
  const std::size_t n = space.dimension();
  std::vector<py::ssize_t> shape(indices.shape(), indices.shape() + indices.ndim());
  if (shape.empty() || std::cmp_not_equal(shape.back(), n))
    throw py::value_error("indices must have rows of " + std::to_string(n) + " entries");
  shape.back() = static_cast<py::ssize_t>(length);
  Array<T> result(shape);
  for (std::size_t row = 0; std::cmp_less(row * n, indices.size()); ++row) {
    const std::span point(indices.data() + row * n, n);
    space.box().require_inside(point);
    write(point, result.mutable_data() + row * length);
  }
  return result;
}

template <class T>
Array<T> values(const Space& space, const Array<Index>& indices) {
  return map_rows<T>(space, indices, space.length<T>(),
                     [&](std::span<const Index> point, T* out) { space.write<T>(point, out); });
}

Array<bool> active(const Space& space, const Array<Index>& indices) {
  const std::size_t n = space.box().variables();
  return map_rows<bool>(space, indices, n, [&](std::span<const Index> point, bool* out) {
    std::copy_n(space.box().active(point).data(), n, out);
  });
}

Array<Index> canonical(const Space& space, const Array<Index>& indices) {
  return map_rows<Index>(space, indices, space.dimension(),
                         [&](std::span<const Index> given, Index* out) {
                           Point point(given.begin(), given.end());
                           space.box().canonicalise(point);
                           std::ranges::copy(point, out);
                         });
}

Array<Index> lasts(const Space& space) {
  Point point;
  for (std::size_t i = 0; i < space.dimension(); ++i) point.push_back(space.box().last(i));
  return to_array<Index>(point);
}

}  // namespace

std::shared_ptr<Space> from_pairs(py::handle bounds) {
  const py::tuple pairs = plain_items(bounds, kMaxVariables);
  if (pairs.empty()) return nullptr;
  std::vector<Axis> axes;
  axes.reserve(pairs.size());
  for (const py::handle entry : pairs) {
    const py::tuple pair = plain_items(entry, 2);
    std::int64_t low = 0;
    std::int64_t high = 0;
    if (pair.size() != 2 || !read_integer(*pair.begin(), low) ||
        !read_integer(pair.begin()[1], high) || low > high) {
      return nullptr;
    }
    axes.push_back(Axis::between(low, high));
  }
  return std::make_shared<Space>(std::move(axes));
}

void bind_space(py::module_& module) {
  py::class_<RealAxis>(module, "RealAxis", py::is_final())
      .def(py::init<double, double, bool>(), "low"_a, "high"_a, "log"_a)
      .def_property_readonly("last", &RealAxis::last)
      .def("value", &RealAxis::value)
      .def("index", &RealAxis::index);
  py::class_<Space, std::shared_ptr<Space>>(module, "Space", py::is_final())
      .def(py::init(&from_axes), "axes"_a, "logarithmic"_a = py::tuple(),
           "conditions"_a = py::tuple(), "permutations"_a = py::tuple(), "sampled"_a = false)
      .def_static("from_pairs", &from_pairs)
      .def("__len__", &Space::dimension)
      .def_property_readonly("last", &lasts)
      .def("active", &active)
      .def("canonical", &canonical)
      .def("integers", &values<std::int64_t>)
      .def("reals", &values<double>);
}

}  // namespace intfill::bindings
