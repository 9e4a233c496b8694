"""What is installed beside the program: the unit, the man page, the completion and the container's files."""

import os
import re
import shlex
import subprocess

import pytest
import yaml

from harness import HOST, METERD, ROOT, free_port

UNIT = (ROOT / "systemd/meterd.service").read_text()


def output_of(*command, **options):
    done = subprocess.run(command, capture_output=True, encoding="utf-8", **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout + done.stderr


def settings(key):
    return re.findall(rf"^{key}=(.*)", UNIT, re.M)


def commands(lab):
    return re.findall(r"^  ([a-z]+) ", lab.run("--help").stdout, re.M)


def options_of(lab, command):
    names = re.findall(r"^  (-\S+)", lab.run(command, "--help").stdout, re.M)
    return {name for line in names for name in line.split(",")}


@pytest.fixture
def unit(lab):
    return lab.write("meterd.service", UNIT.replace("/usr/bin/meterd", str(METERD)))


def test_the_unit_is_well_formed(unit):
    assert output_of("systemd-analyze", "verify", "--recursive-errors=no", "--man=no", unit) == ""


def test_the_units_exposure_is_at_most_two_and_a_half(unit):
    report = output_of("systemd-analyze", "security", "--offline=true", "--threshold=25", unit)
    assert "Overall exposure" in report


def system_calls(name):
    if not name.startswith("@"):
        return {name}
    members = re.findall(r"^ +(@?[\w-]+)$", output_of("systemd-analyze", "syscall-filter", name), re.M)
    return set().union(*map(system_calls, members))


def test_the_unit_leaves_serial_ports_and_the_clocks_status_usable():
    allowed = system_calls("@default")
    for line in settings("SystemCallFilter"):
        named = set().union(*map(system_calls, line.lstrip("~").split()))
        allowed = allowed - named if line.startswith("~") else allowed | named
    assert {"ioctl", "flock", "prlimit64", "adjtimex", "clock_adjtime", "clock_adjtime64"} <= allowed
    assert not {"clock_settime", "settimeofday", "mount"} & allowed
    assert settings("SupplementaryGroups") == ["dialout"]
    for key in "PrivateDevices", "DevicePolicy", "DeviceAllow", "PrivateUsers", "ProtectClock", "ProcSubset":
        assert settings(key) == [], key


def test_the_unit_does_not_restart_on_a_bad_configuration(lab):
    status = lab.run("run", "-c", lab.write("bad.yaml", "busses: []\n"), status=None).returncode
    assert settings("RestartPreventExitStatus") == [str(status)]


def test_installing_fills_a_prefix_and_leaves_a_configuration_alone(lab):
    def install():
        # The component keeps the list of installed files apart from that of a real installation.
        output_of("cmake", "--install", METERD.parent, "--prefix", "/usr", "--component", "Unspecified",
                  env={**os.environ, "DESTDIR": str(lab.path)})

    install()
    for file in ("bin/meterd", "lib/sysusers.d/meterd.conf", "share/man/man1/meterd.1",
                 "share/bash-completion/completions/meterd", "share/meterd/drivers/apm5.yaml",
                 "share/meterd/schemas/driver.schema.json", "share/doc/meterd/README.md",
                 "share/doc/meterd/docs/configuration.md"):
        assert (lab.path / "usr" / file).stat().st_size > 0
    assert (lab.path / "usr/lib/systemd/system/meterd.service").read_text() == UNIT
    configuration = lab.path / "etc/meterd/meterd.yaml"
    assert "incomer" in lab.run("check", "-c", configuration).stdout
    configuration.write_text("mine")
    install()
    assert configuration.read_text() == "mine"


def test_the_installed_configuration_holds_with_its_comments_taken_off(lab):
    text = re.sub(r"^#(?=[a-z]|  [a-z])", "", (ROOT / "packaging/meterd.yaml").read_text(), flags=re.M)
    assert "mqtt" in yaml.safe_load(text)
    lab.run("check", "-c", lab.write("meterd.yaml", text))


def test_the_package_has_the_programs_version(lab):
    version = re.match(r"meterd \((.*?)\)", (ROOT / "packaging/debian/changelog").read_text())[1]
    assert lab.run("--version").stdout.split() == ["meterd", version]


def test_the_man_page_has_every_command_and_option(lab):
    page = output_of(ROOT / "packaging/make-man-page", METERD)
    assert output_of("groff", "-man", "-Tutf8", "-ww", "-z", input=page) == ""
    sections = dict(re.findall(r"^\.SS meterd (\w+)\n(.*?)(?=^\.S[SH])", page, re.M | re.S))
    assert "run" in sections and list(sections) == commands(lab)
    for command, section in sections.items():
        headings = " ".join(re.findall(r"^\.TP\n\\fB\\&(.*)\\fR$", section, re.M)).replace("\\-", "-")
        assert set(re.findall(r"(?<!\S)-[\w-]+", headings)) == options_of(lab, command) - {"-h", "--help"}


def complete(line, folder=ROOT):
    line = f"{METERD} {line}"
    words = line.split(" ")
    script = f"""source /usr/share/bash-completion/bash_completion
        source {shlex.quote(str(ROOT / "packaging/completion.bash"))}
        compopt() {{ :; }}
        COMP_LINE={shlex.quote(line)} COMP_POINT=${{#COMP_LINE}} COMP_CWORD={len(words) - 1}
        COMP_WORDS=({shlex.join(words)}); _meterd; printf '%s\\n' "${{COMPREPLY[@]}}" """
    return set(output_of("bash", "-c", script, cwd=folder).split())


def test_completion_offers_every_command_and_option(lab):
    assert complete("") == {*commands(lab), "--help", "--version"}
    for command in commands(lab):
        assert complete(f"{command} -") == options_of(lab, command)


def test_completion_offers_values(lab):
    models = {model["model"] for model in lab.run_json("models")}
    assert complete("read --model ") == complete("models ") == models
    assert complete("export --group e") == {"energy", "extremes", "events"}
    assert complete("emulate --parity ") == {"none", "even", "odd"}
    assert complete("read --json --tra") == {"--trace"}
    assert complete("read --address ") == set()
    lab.write("site.yaml", "")
    assert complete("check -c si", lab.path) == {"site.yaml"}


def test_the_compose_files_site_is_polled_and_passes_the_health_check(lab, broker, subscriber):
    places = {"broker:1883": f"{HOST}:{broker.port}", "/var/lib/meterd": str(lab.path),
              "0.0.0.0:8645": f"{HOST}:0"}
    for port in 1502, 4001:
        places[f"site:{port}"] = places[f"0.0.0.0:{port}"] = f"{HOST}:{free_port()}"

    def on_loopback(service):
        services = yaml.safe_load((ROOT / "compose.yaml").read_text())["services"]
        text = (ROOT / services[service]["volumes"][0].split(":")[0]).read_text()
        text = re.sub("|".join(places), lambda found: places[found[0]], text)
        addresses = re.findall(r"\b(?:tcp|listen|url): (\S+)", text)
        assert addresses and all(HOST in address for address in addresses), addresses
        return lab.write(f"{service}.yaml", text)

    lab.start(METERD, "emulate", "-c", on_loopback("site"))
    configuration = on_loopback("meterd")
    lab.daemon(configuration)
    for meter in "feeder", "incomer", "lifts", "chiller", "roof":
        assert subscriber.wait(f"meterd/compose/{meter}/live")[0].json["values"]["voltage_l1"] > 200
    check = yaml.safe_load(re.search(r"HEALTHCHECK .* CMD (.*)", (ROOT / "Dockerfile").read_text())[1])
    lab.run(*check[1:], "-c", configuration)
