BeforeAll { . "$PSScriptRoot/../support/Setup.ps1" }

Describe 'The host of this suite' {
    It 'is PowerShell 7.4 on .NET 8, and so are the processes that tests start' {
        $versions = { "$($PSVersionTable.PSVersion.Major).$($PSVersionTable.PSVersion.Minor) on $([Environment]::Version.Major)" }
        & $versions | Should -Be '7.4 on 8'
        Invoke-InNewProcess $versions | Should -Be '7.4 on 8'
        Start-Job $versions | Receive-Job -Wait -AutoRemoveJob | Should -Be '7.4 on 8'
    }
}
