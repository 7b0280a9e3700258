BeforeAll { . "$PSScriptRoot/../support/Setup.ps1" }

Describe 'The test runner' {
    It 'fails when the filter matches no test' {
        $program, $arguments = (Get-PowerShellCommand) + '-NoProfile', '-File', "$RepositoryRoot/build/Invoke-Tests.ps1"
        $output = & $program @arguments -Suite Examples -Filter Mistyped
        $LASTEXITCODE | Should -Be 1
        "$output" | Should -BeLike "*has 'Mistyped' in its name*"
    }
}
