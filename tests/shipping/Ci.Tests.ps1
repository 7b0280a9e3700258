# Runs .ci/run over a stand-in for dotnet, which notes each step and answers as the test says.
BeforeAll {
    . "$PSScriptRoot/../support/Setup.ps1"

    function Invoke-Ci([string] $Rigs = 'echo 20 passed, 0 failed, 2 skipped', [string] $Lint = 'true') {
        Set-Content "$TestDrive/dotnet" @"
#!/bin/sh
shift 5
echo "`$* CI=`$CI corpus=`$(test -d "`$LPCUSB_CORPUS" && echo yes)" >>'$TestDrive/steps'
case "`$*" in
    *Test) echo 100 passed, 0 failed, 1 skipped ;;
    *-Suite*) $Rigs ;;
    *Lint) $Lint ;;
esac
"@
        chmod +x "$TestDrive/dotnet"
        Clear-Content "$TestDrive/steps" -ErrorAction Ignore
        env "PATH=${TestDrive}:$env:PATH" CI=true "LPCUSB_CORPUS=$TestDrive" bash "$RepositoryRoot/.ci/run"
    }
}

Describe '.ci/run' -Skip:(-not $IsLinux) {
    It 'begins as a newcomer does, ends strictly, and prints one sum' {
        $output = Invoke-Ci
        $LASTEXITCODE | Should -Be 0
        @($output) -match '\d+ passed' | Should -Be '120 passed, 0 failed, 3 skipped'
        $steps = Get-Content "$TestDrive/steps"
        $steps[0] | Should -BeLike './build.ps1 Demo *'
        $steps[1] | Should -Be './build.ps1 Test CI= corpus='
        $steps[-1] | Should -Be './build.ps1 Test -Suite Rigs,Corpus CI=true corpus=yes'
    }

    It 'repeats <_> and its cause before the sum' -ForEach '[-] Pipes.reads 5ms', '  Failed Pipes.Reads [5 ms]', '  Pipes.Reads [FAIL]' {
        $output = Invoke-Ci -Rigs "echo '$_'; echo Expected 1; seq 500; echo 7 passed, 1 failed, 2 skipped; false"
        $output[-6..-4] | Should -Be '== What failed', $_, 'Expected 1'
    }

    It 'fails, and still ends with the sum, when <Case>' -ForEach @(
        @{ Case = 'tests fail'; Steps = @{ Rigs = 'echo 7 passed, 3 failed, 2 skipped; false' }; Sum = '107 passed, 3 failed, 3 skipped' }
        @{ Case = 'the runner crashes'; Steps = @{ Rigs = 'exit 134' }; Sum = '100 passed, 1 failed, 1 skipped' }
        @{ Case = 'the runner gives no counts'; Steps = @{ Rigs = 'true' }; Sum = '100 passed, 1 failed, 1 skipped' }
        @{ Case = 'lint fails'; Steps = @{ Lint = 'exit 1' }; Sum = '120 passed, 1 failed, 3 skipped' }
    ) {
        $output = Invoke-Ci @Steps
        $LASTEXITCODE | Should -Be 1
        $output[-1] | Should -Be $Sum
    }
}
