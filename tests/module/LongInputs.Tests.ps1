BeforeAll {
    . "$PSScriptRoot/../support/Setup.ps1"
    $forms = Convert-Path "$PSScriptRoot/../fixtures/forms"
}

Describe 'A recording' {
    It 'is read under a heap of 15 times its size' {
        $reports = "E: 000009.500000 3 01 05 fb`n" * 400000
        [IO.File]::WriteAllText("$TestDrive/long.hid", (Get-Content "$forms/hid-recorder.hid" -Raw) + $reports)
        $script = "(ConvertFrom-LpcReport '$TestDrive/long.hid' | Select-Object -First 2).X"
        Invoke-InNewProcess $script @{ DOTNET_GCHeapHardLimit = '0xA000000' } | Should -Be 5, 5
    }

    It 'is known in the piped lines of a log' {
        (Get-Content "$forms/hid-recorder.hid" | ForEach-Object { "2026-01-02T03:04:05.678Z $_" } | ConvertFrom-LpcReport).X | Should -Be 5
    }
}

Describe "One line of Python's bytes" {
    It 'is not taken for a path' {
        (ConvertFrom-LpcDescriptor (Get-Content "$forms/python-bytes.txt")[1].Replace('"', 'A')).ProductId | Should -Be 0x27
    }
}

Describe 'Read-LpcPipe -OutFile' {
    It 'names a limit on the size of a file' -Skip:(-not $IsLinux) {
        # With double mapping, .NET itself cannot start under such a limit.
        $script = "Import-Module '$ModulePath'; New-LpcVirtualDevice -Immediate | " +
            "Read-LpcPipe -Endpoint 0x84 -Count 100000 -OutFile '$TestDrive/cut.bin' -WarningAction Ignore 2>&1 | " +
            'ForEach-Object { $_.FullyQualifiedErrorId + $_ }'
        $limited = 'trap "" XFSZ; ulimit -f 2048; DOTNET_EnableWriteXorExecute=0 exec "$@"'
        $encoded = [Convert]::ToBase64String([Text.Encoding]::Unicode.GetBytes($script))
        $said = sh -c $limited sh @(Get-PowerShellCommand) -NoProfile -NonInteractive -OutputFormat Text -EncodedCommand $encoded
        $said | Should -BeLike 'IoError,*cut.bin*largest size*ulimit*'
    }
}
