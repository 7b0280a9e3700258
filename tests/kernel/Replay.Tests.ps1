BeforeAll { . "$PSScriptRoot/../support/Setup.ps1" }

Describe 'An exchange with the HID gadget' {
    AfterAll { Remove-LpcVirtualDevice -All; Get-LpcDevice | Close-LpcDevice }

    It 'replays on the virtual transport with equal results' {
        # Whole packets are among the requests, because the gadget follows their echoes with a zero-length packet.
        $random = [Random]::new(1)
        $requests = foreach ($size in 3, 64, 64, 1, 63, 64, 10) { $bytes = [byte[]]::new($size); $random.NextBytes($bytes); , $bytes }
        function Use-Gadget($Device) {
            "$($Device.VendorId) $($Device.ProductId) $($Device.Speed)"
            ConvertTo-Hex ($Device | Get-LpcDescriptor).Configurations[0].Bytes
            $getReportDescriptor = @{ Type = 'Standard'; Recipient = 'Interface'; Request = 6; Value = 0x2200; Length = 255 }
            ConvertTo-Hex ($Device | Invoke-LpcControl @getReportDescriptor -TimeoutMilliseconds 60000).Data
            $requests | Invoke-LpcPipe $Device -TimeoutMilliseconds 60000 | ForEach-Object { ConvertTo-Hex $_.Data }
        }
        $gadget = Get-LpcDevice 1209:0002
        $trace = $gadget | Start-LpcTrace -Path "$TestDrive/gadget.pcapng"
        $recorded = Use-Gadget $gadget
        $trace | Stop-LpcTrace

        $recorded[3..9] | Should -Be ($requests | ForEach-Object { ConvertTo-Hex $_ })
        $replay = New-LpcVirtualDevice -Capture $trace.Path
        Use-Gadget $replay | Should -Be $recorded
        $replay | Get-LpcVirtualTransfer -Missing | Should -BeNullOrEmpty
    }
}
