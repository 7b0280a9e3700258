# The recipes of examples/ on virtual devices. tests/kernel runs them on devices that we did not write.
BeforeAll {
    . "$PSScriptRoot/../support/Setup.ps1"
    . "$PSScriptRoot/../support/Instrument.ps1"
    $recipes = "$RepositoryRoot/examples"
}
AfterAll { Remove-LpcVirtualDevice -All }

Describe 'A recipe' {
    It 'joins a USBTMC answer of several messages, and asks for none after a plain command' {
        $meter = New-Instrument
        & "$recipes/Invoke-TmcQuery.ps1" $meter | Should -Be $Identity
        & "$recipes/Invoke-TmcQuery.ps1" $meter 'CURVE?' | Should -Be ('0123456789' * 500)
        & "$recipes/Invoke-TmcQuery.ps1" $meter '*RST' | Should -BeNullOrEmpty
    }

    It 'refuses a device of another class: <_>' -ForEach Start-SerialConsole, Read-DiskSector, Invoke-TmcQuery, Read-Barcode {
        { & "$recipes/$_.ps1" (New-LpcVirtualDevice) } | Should -Throw '*virtual:* is n*'
    }
}
