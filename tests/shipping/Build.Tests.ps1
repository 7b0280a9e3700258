BeforeAll {
    . "$PSScriptRoot/../support/Setup.ps1"
    $build = "$RepositoryRoot/build"
}

Describe 'The test runner' {
    BeforeAll {
        function Invoke-Runner([string] $Arguments, [hashtable] $Environment = @{}) {
            Invoke-InNewProcess "& '$build/Invoke-Tests.ps1' $Arguments; `"exit code `$LASTEXITCODE`"; exit 0" $Environment
        }
    }

    It 'fails when the filter matches no test' {
        $output = Invoke-Runner '-Suite Examples -Filter Mistyped'
        $output[-1] | Should -Be 'exit code 1'
        "$output" | Should -BeLike "*has 'Mistyped' in its name*"
    }

    It 'counts a missing corpus as <Counts> when CI is "<CI>"' -ForEach @(
        @{ CI = ''; Counts = '0 failed, 1 skipped'; ExitCode = 0 }
        @{ CI = 'true'; Counts = '1 failed, 0 skipped'; ExitCode = 1 }
    ) {
        $reason, $rest = Invoke-Runner '-Suite Corpus' @{ CI = $CI; LPCUSB_CORPUS = "$TestDrive/none" }
        $reason | Should -BeLike 'Corpus was not run*LPCUSB_CORPUS*'
        $rest | Should -Be "0 passed, $Counts", "exit code $ExitCode"
    }
}

Describe 'The groups of suites' {
    It 'leave no suite out' {
        $suites = (Import-PowerShellDataFile "$build/Suites.psd1").Suites
        (& "$build/Get-Suite.ps1" 'Sdk,Rigs,Corpus').Name | Should -Be $suites.Name
    }

    It 'put in Sdk exactly those that need no package and no corpus' {
        $undemanding = & "$build/Get-Suite.ps1" Sdk, Rigs | Where-Object { -not $_.Packages -and -not $_.Rig }
        (& "$build/Get-Suite.ps1" Sdk).Name | Should -Be $undemanding.Name
    }
}

Describe 'Suites side by side' {
    It 'share the lanes, but not a rig, and leave one that must be alone to itself' {
        # Stands in for Invoke-Suite.ps1. A suite that has a Partner cannot end until that one has begun.
        Set-Content "$TestDrive/runner.ps1" {
            param($Suite)
            $Suite.Log.Enqueue("$($Suite.Name) begins")
            foreach ($attempt in 1..6000) {
                if (-not $Suite.Partner -or $Suite.Log.ToArray() -contains "$($Suite.Partner) begins") { break }
                Start-Sleep -Milliseconds 10
            }
            $Suite.Log.Enqueue("$($Suite.Name) ends")
            $Suite.Name
        }
        $log = [Collections.Concurrent.ConcurrentQueue[string]]::new()
        $suites = @(
            @{ Name = 'first'; Rig = 'board'; Partner = 'free' }
            @{ Name = 'second'; Rig = 'board' }
            @{ Name = 'alone'; Alone = $true }
            @{ Name = 'free' }
        ).ForEach{ $_ + @{ Log = $log } }

        $ended = & "$build/Invoke-SideBySide.ps1" $suites -Lanes 2 -Runner "$TestDrive/runner.ps1" 6>$null
        $ended | Sort-Object | Should -Be alone, first, free, second
        $events = $log.ToArray()
        $events.IndexOf('free begins') | Should -BeLessThan $events.IndexOf('first ends')
        $events.IndexOf('first ends') | Should -BeLessThan $events.IndexOf('second begins')
        $events[-2, -1] | Should -Be 'alone begins', 'alone ends'
    }
}
