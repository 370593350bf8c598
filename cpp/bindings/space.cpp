#include "bindings/bindings.hpp"

namespace intfill::bindings {
namespace {

std::shared_ptr<Space> from_axes(const py::sequence& described) {
  std::vector<Axis> axes;
  for (const py::handle entry : described) {
    const auto fields = entry.cast<py::tuple>();
    Axis axis{{fields[0].cast<Index>(), fields[1].cast<bool>()},
              fields[2].cast<std::int64_t>(),
              fields[3].cast<std::int64_t>(),
              fields[4].cast<double>()};
    if (py::isinstance<py::array_t<std::int64_t>>(fields[5])) {
      const auto table = fields[5].cast<Array<std::int64_t>>();
      axis.integers.assign(table.data(), table.data() + table.size());
    } else if (!fields[5].is_none()) {
      const auto table = fields[5].cast<Array<double>>();
      axis.reals.assign(table.data(), table.data() + table.size());
    }
    axes.push_back(std::move(axis));
  }
  return std::make_shared<Space>(std::move(axes));
}

template <class T>
Array<T> values(const Space& space, const Array<Index>& indices) {
  const std::size_t n = space.dimension();
  const auto size = static_cast<std::size_t>(indices.size());
  require_size(indices, size / n * n, "indices");
  Array<T> result(std::vector<py::ssize_t>(indices.shape(), indices.shape() + indices.ndim()));
  for (std::size_t at = 0; at < size; at += n) {
    space.box().require_inside({indices.data() + at, n});
    space.write<T>({indices.data() + at, n}, result.mutable_data() + at);
  }
  return result;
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
  py::class_<Space, std::shared_ptr<Space>>(module, "Space", py::is_final())
      .def(py::init(&from_axes))
      .def_static("from_pairs", &from_pairs)
      .def("__len__", &Space::dimension)
      .def("integers", &values<std::int64_t>)
      .def("reals", &values<double>);
}

}  // namespace intfill::bindings
