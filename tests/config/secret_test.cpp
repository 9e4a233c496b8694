#include <cstdlib>
#include <filesystem>
#include <fstream>

#include "tests/config/support.hpp"
#include "tests/support/temporary_folder.hpp"

namespace meterd::config {
namespace {

TEST(Secrets, ComeFromCredentialsBeforeTheConfigurationsDirectory) {
  const TemporaryFolder folder;
  std::filesystem::create_directory(folder / "credentials");
  std::ofstream(folder / "word") << " beside \r\n";
  const Secret secret{Secret::Source::file, "word", folder.path()};
  setenv("CREDENTIALS_DIRECTORY", (folder / "credentials").c_str(), 1);
  EXPECT_EQ(secret.reveal(), " beside ");
  std::ofstream(folder / "credentials/word") << "credential";
  EXPECT_EQ(secret.reveal(), "credential");
  unsetenv("CREDENTIALS_DIRECTORY");
  std::filesystem::remove(folder / "word");
  EXPECT_TRUE(says(refusal_by([&] { secret.reveal(); }), {"/word", "No such file"}));
}

TEST(Secrets, ComeFromTheEnvironment) {
  const Secret secret{Secret::Source::environment, "METERD_TEST_SECRET", ""};
  setenv("METERD_TEST_SECRET", "word", 1);
  EXPECT_EQ(secret.reveal(), "word");
  unsetenv("METERD_TEST_SECRET");
  EXPECT_TRUE(says(refusal_by([&] { secret.reveal(); }), {"METERD_TEST_SECRET", "not set"}));
}

}  // namespace
}  // namespace meterd::config
