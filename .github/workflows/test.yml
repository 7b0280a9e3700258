name: Test

on: [push, pull_request]

permissions:
  contents: read

jobs:
  linux:
    runs-on: ubuntu-24.04
    # The rigs are built from Debian's packages, the kernel among them.
    container: debian:12
    timeout-minutes: 40
    steps:
      - run: apt-get update && apt-get install -y git curl ca-certificates libicu72 libssl3
      - uses: actions/checkout@v4
      - uses: actions/setup-dotnet@v4
        with:
          global-json-file: global.json
      # The corpus is other people's data and is not here, so its suite is left out.
      - run: git config --global --add safe.directory '*' && bash .ci/run Rigs

  # No rig runs on these systems, so they test what needs none: virtual devices, USB/IP and the decoders.
  others:
    strategy:
      fail-fast: false
      matrix:
        os: [windows-latest, macos-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-dotnet@v4
        with:
          global-json-file: global.json
      - if: runner.os == 'macOS'
        run: brew install libusb
      - run: dotnet tool exec -y PowerShell@7.6.10 -- ./build.ps1 Demo
      - run: dotnet tool exec -y PowerShell@7.6.10 -- ./build.ps1 Test
      - name: Conformance on the .NET Framework
        if: runner.os == 'Windows'
        shell: pwsh
        run: |
          . ./build/Common.ps1
          Invoke-Dotnet build tests/LpcUsb.Conformance --framework net472 --configuration Release
          $runner = "$(Get-ToolPath xunit.runner.console)/tools/net472/xunit.console.exe"
          Invoke-Native $runner artifacts/bin/LpcUsb.Conformance/release_net472/LpcUsb.Conformance.dll -notrait Rig=usbfs-board
      - name: The demo on Windows PowerShell 5.1, x64 and x86
        if: runner.os == 'Windows'
        shell: cmd
        run: |
          set PSModulePath=
          set DEMO=-NoProfile -ExecutionPolicy Bypass -File examples\Demo.ps1
          %SystemRoot%\System32\WindowsPowerShell\v1.0\powershell.exe %DEMO% || exit /b 1
          %SystemRoot%\SysWOW64\WindowsPowerShell\v1.0\powershell.exe %DEMO% || exit /b 1
