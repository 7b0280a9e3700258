# examples/Start-CimService.ps1 as a process of its own, with Debian's python3-winrm as its client.
BeforeAll { . "$PSScriptRoot/../support/Setup.ps1" }

Describe 'The CIM service' {
    It 'serves a board to pywinrm, and stops cleanly on SIG<_>' -ForEach TERM, INT {
        $password, $output = "$TestDrive/password.txt", "$TestDrive/$_.txt"
        Set-Content $password 'a long password'
        $script = "Import-Module '$ModulePath'; `$null = New-LpcVirtualDevice -SerialNumber S1; " +
            "& '$RepositoryRoot/examples/Start-CimService.ps1' '$password' '$TestDrive/settings.json' '$TestDrive/service.pem' " +
            "-Port 0 -LogPath '$TestDrive/audit.jsonl'"
        Set-Content "$TestDrive/service.ps1" $script

        # A process that starts with SIGINT ignored, as under a shell's &, would never see it.
        $options = '-NoProfile', '-NonInteractive', '-File', "$TestDrive/service.ps1"
        $arguments = @('--default-signal=INT') + (Get-PowerShellCommand) + $options
        $service = Start-Process env $arguments -RedirectStandardOutput $output -PassThru
        try {
            Wait-Until { (Get-Content $output) -like 'Serving *' }
            $uri = [uri](@(Get-Content $output)[0] -replace '^Serving ')

            # The second start is trusted by what the first one wrote.
            if (-not (Test-Path "$TestDrive/trusted.pem")) { Copy-Item "$TestDrive/service.pem" "$TestDrive/trusted.pem" }
            $client = "REQUESTS_CA_BUNDLE=$TestDrive/trusted.pem", '/usr/bin/python3', "$PSScriptRoot/winrm_list.py"
            Invoke-Native env $client $uri lpcusb 'a long password' Lpc_Device SerialNumber | Should -Contain S1

            Invoke-Native kill "-$_" $service.Id
            $service.WaitForExit(60000) | Should -BeTrue

            # After Ctrl+C, PowerShell itself now and then ends with 1, even for a script that only sleeps.
            $service.ExitCode | Should -BeIn ($_ -eq 'INT' ? 0, 1 : 0)
            (Get-Content $output)[-1] | Should -Be 'Stopped.'
            { [Net.Sockets.TcpClient]::new('127.0.0.1', $uri.Port) } | Should -Throw '*refused*'
        }
        finally { $service.Kill() }
    }
}
