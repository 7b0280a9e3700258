BeforeAll {
    . "$PSScriptRoot/../support/Setup.ps1"
    . "$PSScriptRoot/../support/Link.ps1"
    $PSDefaultParameterValues = @{}
    'Read-LpcPipe', 'Invoke-LpcPipe', 'Invoke-LpcMessage' | ForEach-Object { $PSDefaultParameterValues["${_}:TimeoutMilliseconds"] = 30000 }
    $forms = "$PSScriptRoot/../fixtures/forms"

    # Records what a script does with a device, and returns the file's path.
    function Save-Trace($Device, [scriptblock] $Script) {
        $trace = $Device | Start-LpcTrace -Path (Join-Path $TestDrive "$(New-Guid).pcapng")
        $null = & $Script $Device
        ($trace | Stop-LpcTrace -PassThru).Path
    }

    function Save-Echo($Device, [string[]] $Data) { Save-Trace $Device { $Data | ForEach-Object { $Device | Invoke-LpcPipe -Data $_ } } }
}

Describe 'Compare-LpcDescriptor' {
    AfterEach { Remove-LpcVirtualDevice -All }

    It 'finds nothing between a report and <_> of the same device' -ForEach 'thesycon.txt', 'usbview.txt', 'board.umockdev', 'image.bin' {
        Compare-LpcDescriptor "$forms/lsusb-v.txt" "$forms/$_" -WarningAction Ignore -ErrorAction Stop | Should -BeNullOrEmpty
    }

    It 'takes a side as <Name>' -ForEach @(
        @{ Name = 'a device'; Run = { Compare-LpcDescriptor $old $new } }
        @{ Name = 'a name'; Run = { Compare-LpcDescriptor -ReferenceObject $old.Id -DifferenceObject $new.Id } }
        @{ Name = 'a piped device'; Run = { $new | Compare-LpcDescriptor $old } }
        @{ Name = 'a piped descriptor'; Run = { $new | Get-LpcDescriptor | Compare-LpcDescriptor $old } }
    ) {
        $old = New-LpcVirtualDevice -Product Old -SerialNumber A
        $new = New-LpcVirtualDevice -Product New -SerialNumber A
        $found = & $Run 3>$null
        "$($found.Path) $($found.SideIndicator) $($found.ReferenceValue) $($found.DifferenceValue)" |
            Should -Be 'Device/iProduct/String <> Old New'
    }

    It 'takes a descriptor for what its device was, also once that is gone' {
        $old = New-LpcVirtualDevice -SerialNumber A
        $yesterday = $old | Get-LpcDescriptor
        $old | Remove-LpcVirtualDevice
        $found = Compare-LpcDescriptor $yesterday (New-LpcVirtualDevice -SerialNumber B) -WarningAction Ignore
        $found.DifferenceValue | Should -Be B
    }

    It 'gathers piped lines, and compares piped files one by one' {
        $changed = (Get-Content "$forms/lsusb-v.txt") -replace '(bInterval\s+)\d+', '${1}77'
        $found = @($changed | Compare-LpcDescriptor "$forms/image.bin" -WarningAction Ignore)
        $found.Path | Should -BeLike 'Configuration 1/Interface */Endpoint 0x*/bInterval'
        $found.DifferenceValue | Select-Object -Unique | Should -Be 77

        Set-Content "$TestDrive/changed.txt" $changed
        $each = Get-Item "$forms/lsusb-v.txt", "$TestDrive/changed.txt" | Compare-LpcDescriptor "$forms/image.bin" -WarningAction Ignore
        $each.Count | Should -Be $found.Count
        $each.DifferenceSource | Should -BeLike '*changed.txt'
    }

    It 'says what a side does not show' {
        $board = New-LpcVirtualDevice
        $tree = $board | Get-LpcDescriptor
        $bytes = [byte[]]($tree.Bytes + $tree.Configurations[0].Bytes)
        $board | Compare-LpcDescriptor $bytes -WarningVariable said -WarningAction SilentlyContinue | Should -BeNullOrEmpty
        "$said" | Should -BeLike 'Not compared, because the reference does not show them: Device/iManufacturer/String; *'
        $board | Compare-LpcDescriptor $board -WarningAction Stop | Should -BeNullOrEmpty
    }

    It 'warns of a count that was forgotten when an endpoint was added' {
        $rest = '00 01 01 00 80 32  09 04 00 00 01 ff 00 00 00  07 05 81 02 40 00 00'
        Compare-LpcDescriptor "09 02 19 $rest" "09 02 20 $rest 07 05 01 02 40 00 00" -WarningVariable said 3>$null | Should -HaveCount 1
        "$said" | Should -BeLike '*bNumEndpoints is 1*has 2*'
    }

    It 'counts a string that a device refuses as a difference' {
        $board = New-LpcVirtualDevice
        $tree = $board | Get-LpcDescriptor
        $mute = New-LpcVirtualDevice -Descriptor ([byte[]]($tree.Bytes + $tree.Configurations[0].Bytes)) -WarningAction Ignore
        $found = Compare-LpcDescriptor $board $mute -WarningAction Ignore | Where-Object Path -EQ Device/iProduct/String
        "$($found.SideIndicator) $($found.ReferenceValue)" | Should -Be '<= Reference board'
    }

    It 'takes the configuration that source has for the speed of the device' {
        foreach ($speed in 'Full', 'High') {
            $clone = New-LpcVirtualDevice "$forms/two-speeds.c" -Speed $speed -WarningAction Ignore
            $clone | Compare-LpcDescriptor "$forms/two-speeds.c" -WarningAction Ignore | Should -BeNullOrEmpty
            $clone | Get-LpcDescriptor | Compare-LpcDescriptor "$forms/two-speeds.c" -WarningAction Ignore | Should -BeNullOrEmpty
        }
    }

    It 'picks a device out of several by the other side, or by -Device' {
        $one = Get-Content "$forms/lsusb-v.txt" -Raw
        $two = $one + $one.Replace('Device 005', 'Device 006').Replace('0x0007', '0x0008')
        Compare-LpcDescriptor $one $two -WarningAction Ignore -ErrorAction Stop | Should -BeNullOrEmpty
        $null = Assert-Error AmbiguousDevice { Compare-LpcDescriptor $two $two } '*-Device*'
        (Compare-LpcDescriptor $two $two -Device 5, 6 -WarningAction Ignore).Path | Should -Be Device/idProduct
    }

    It 'is never silent when nothing was compared' {
        $null = Assert-Error InvalidData { @() | Compare-LpcDescriptor "$forms/image.bin" } 'Nothing was piped*'
        $null = Assert-Error InvalidData { Compare-LpcDescriptor "$forms/image.bin" "$forms/usbhid-dump.txt" 3>$null } 'Nothing can be*'
        $null = Assert-Error InvalidData { Compare-LpcDescriptor "$TestDrive/missing.c" "$forms/image.bin" } '*missing.c*'
    }

    It 'shows a device''s text safely' {
        $shown = Compare-LpcDescriptor (New-LpcVirtualDevice) (New-LpcVirtualDevice -Product "A$([char]27)[2J") | Out-String -Width 200
        $shown | Should -Match ([regex]::Escape('A\u001B[2J'))
    }
}

Describe 'Compare-LpcTrace' {
    BeforeEach { $board = New-LpcVirtualDevice -Immediate }
    AfterEach {
        Stop-LpcTrace
        Remove-LpcVirtualDevice -All
    }

    It 'passes over addresses and idle polls, and warns of another unit' {
        $first = Save-Echo $board '01', '02'
        $second = Save-Trace (New-LpcVirtualDevice -SerialNumber Another) {
            param($other)
            $other | Invoke-LpcPipe -Data 01
            $other | Read-LpcPipe -Endpoint 0x81 -TimeoutMilliseconds 1 -ErrorAction Ignore
            $other | Invoke-LpcPipe -Data 02
        }
        Compare-LpcTrace $first $second -WarningVariable said -WarningAction SilentlyContinue | Should -BeNullOrEmpty
        "$said" | Should -BeLike "*serial numbers*'Another'*"
    }

    It 'gives an inserted exchange and a changed one, with their packets' {
        $good = Save-Echo $board '01', '02', '03', '04 05'
        $bad = Save-Echo $board '01', 'ee', '02', '03', '04 06'
        $inserted, $changed, $more = Get-Item $bad | Compare-LpcTrace $good
        $more | Should -BeNullOrEmpty
        "$($inserted.SideIndicator) $($inserted.DifferenceTransfers.Hex)" | Should -Be '=> EE EE'
        $inserted.DifferenceNumber | Should -Be (Import-LpcTrace $bad -Endpoint 1)[1].Number
        "$($changed.Path) $($changed.ReferenceValue) $($changed.DifferenceValue)" | Should -Be 'Endpoint 0x01.Data[1] 05 06'
        $changed | Out-String -Width 200 | Should -Match 'Endpoint 0x81.Data\[1\]: 05 -> 06'
        Compare-LpcTrace $good $bad -Endpoint 0 | Should -BeNullOrEmpty
    }

    It 'compares fields with a protocol, and not sequence numbers or checksums' {
        $link = New-Link
        $runs = 4, 4, 5 | ForEach-Object {
            $count = $_
            Save-Trace $board { Invoke-LpcMessage $board $link OP_READ @{ address = 1; count = $count } }
        }
        Compare-LpcTrace $runs[0] $runs[1] | Should -Not -BeNullOrEmpty
        Compare-LpcTrace $runs[0] $runs[1] -Protocol $link -WarningAction Stop | Should -BeNullOrEmpty
        "$(Compare-LpcTrace $runs[0] $runs[2] -Protocol $link)" | Should -Be 'OP_READ.count: 4 -> 5'
    }

    It 'is never silent when nothing was compared' {
        $path = Save-Echo $board '01'
        $null = Assert-Error InvalidData { @() | Compare-LpcTrace $path } 'Nothing was piped*'
        $null = Assert-Error InvalidData { Compare-LpcTrace $path $path -Endpoint 0x87 } '*-Endpoint*'
        $null = Assert-Error InvalidData { Compare-LpcTrace $path $path -Endpoint 1, 81 } '81 is no endpoint*'
        $null = Assert-Error InvalidData { Import-LpcTrace $path -Endpoint 81 } '81 is no endpoint*'
        { Compare-LpcTrace $path $path -Endpoint 1, 0x83 -WarningAction Stop 3>$null } | Should -Throw '*on endpoint 0x83*'
        $null = Assert-Error DeviceNotFound { Compare-LpcTrace $path $path -Device dead:beef } '*1209:0001*'
        $null = Assert-Error InvalidData { Import-LpcTrace $path | Select-Object -First 1 | Compare-LpcTrace $path } '*is no capture*'
    }
}

Describe 'Start-LpcTrace -Show' {
    It 'prints each transfer, with no file' {
        $lines = Invoke-InNewProcess {
            $board = New-LpcVirtualDevice -Immediate
            $trace = $board | Start-LpcTrace -Show
            $null = $board | Invoke-LpcPipe -Text hi -TimeoutMilliseconds 30000
            $null = $board | Invoke-LpcControl -Type Standard -Request 0 -Length 2
            $trace | Stop-LpcTrace
            "path '$($trace.Path)' of $($trace.Length)"
        }
        $lines = $lines -replace '^\d\d:\d\d:\d\d\.\d{3} \d+\.\d+ '
        $lines | Should -Contain '0x01 OUT 2 bytes: 68 69 "hi"'
        $lines | Should -Contain '0x81 IN  2 bytes: 68 69 "hi"'
        $lines[-2] | Should -BeLike '0x80 IN  GET_STATUS Device, 2 bytes: *'
        $lines[-1] | Should -Be "path '' of 0"
    }

    It 'prints messages, and also writes the file' {
        $path = Join-Path $TestDrive shown.pcapng
        $lines = Invoke-InNewProcess (". '$PSScriptRoot/../support/Link.ps1'; `$path = '$path';" + {
                $board = New-LpcVirtualDevice -Immediate
                $link = New-Link
                $null = $board | Start-LpcTrace -Path $path -Show -Protocol $link
                $null = Invoke-LpcMessage $board $link OP_READ @{ address = 1; count = 2 } -TimeoutMilliseconds 30000
                Stop-LpcTrace
            })
        @($lines -like '* OP_READ #1 address=1, count=2').Count | Should -Be 2
        (Import-LpcTrace $path -Endpoint 1).Length | Should -Be 14
    }

    It 'needs somewhere to go' {
        $board = New-LpcVirtualDevice
        $null = Assert-Error InvalidData { $board | Start-LpcTrace -Show:$false } '*-Path, -Show*'
        $board | Remove-LpcVirtualDevice
    }
}
