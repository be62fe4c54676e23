#pragma once

#include <filesystem>

#include "curvet/io/io.hpp"

/// One writer for each format. Each takes a mesh that the format can hold, with settled groups (grouping.hpp).
namespace curvet {

void write_msh(const std::filesystem::path& path, const MeshStream& mesh, const WriteOptions& options);
void write_vtu(const std::filesystem::path& path, const MeshStream& mesh, const WriteOptions& options);
void write_pvtu(const std::filesystem::path& path, const MeshStream& mesh, const WriteOptions& options);
void write_cgns(const std::filesystem::path& path, const MeshStream& mesh, const WriteOptions& options);
void write_su2(const std::filesystem::path& path, const MeshStream& mesh, const WriteOptions& options);
void write_abaqus(const std::filesystem::path& path, const MeshStream& mesh, const WriteOptions& options);

}  // namespace curvet
