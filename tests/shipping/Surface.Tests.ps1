BeforeAll {
    . "$PSScriptRoot/../support/Setup.ps1"
    $promised = [Collections.Generic.HashSet[string]]::new([string[]](Get-Content "$PSScriptRoot/surface.txt"))
    $present = [Collections.Generic.HashSet[string]]::new([string[]](& "$RepositoryRoot/build/Get-Surface.ps1"))
}

Describe 'What scripts may rely on' {
    It 'is all still there' {
        $promised.Where({ -not $present.Contains($_) }) | Should -BeNullOrEmpty -Because 'a released script must keep working'
    }

    It 'is all recorded' {
        $present.Where({ -not $promised.Contains($_) }) |
            Should -BeNullOrEmpty -Because 'build/Get-Surface.ps1 -Record must be run for an addition'
    }
}
