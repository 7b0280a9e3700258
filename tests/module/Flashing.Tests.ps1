BeforeAll {
    . "$PSScriptRoot/../support/Setup.ps1"
    . "$PSScriptRoot/../support/BootLoaders.ps1"
    . "$PSScriptRoot/../support/Background.ps1"
    $ErrorActionPreference = 'Stop'
    $ConfirmPreference = 'None'
    $bytes = New-ImageBytes 3001
    $hex = [Convert]::ToHexString($bytes)
    $raw = New-RawFile $bytes
    $flash = 0x08000800

    function Assert-Refused($Loader, [string] $Id, [string] $Like, [scriptblock] $Script) {
        $null = Assert-Error $Id $Script -Like $Like
        Get-Download $Loader | Should -BeNullOrEmpty
    }
}

Describe 'Flashing' {
    AfterEach { Remove-LpcVirtualDevice -All }

    Context 'with plain DFU' {
        It 'takes an application to its boot loader and back, with attributes <Application> and <Loader>' -ForEach @(
            @{ Application = 15; Loader = 7 }, @{ Application = 7; Loader = 15 }, @{ Application = 7; Loader = 3 }
            @{ Application = 15; Loader = 11 }
        ) {
            $board = New-DfuApplication (New-DfuLoader -Attributes $Loader -Paced) -Attributes $Application
            $board | Update-LpcFirmware -Path $raw -WarningAction Stop | Should -Be $board
            $board.IsOpen | Should -BeFalse
            Get-BootMemory $board | Should -Be $hex
            Get-LpcDevice $board.Id | Should -Be $board
        }

        It 'leaves it in the boot loader with -NoStart' {
            $loader = New-DfuLoader
            New-DfuApplication $loader | Update-LpcFirmware -Path $raw -Verify -NoStart | Should -Be $loader
        }

        It 'fills the gaps of a HEX file, and refuses parts that lie far apart' {
            $loader = New-DfuLoader
            $apart = New-HexFile @{ 0 = 1, 2; 0x20000000 = , 3 }
            Assert-Refused $loader InvalidData '*at 0x20000000, far*' { Update-LpcFirmware $loader $apart }
            $null = Update-LpcFirmware $loader (New-HexFile @{ 0x4000 = 1, 2; 0x4004 = , 3 }) -NoStart
            Get-BootMemory $loader | Should -Be 0102FFFF03
        }

        It 'takes the setting <_>' -ForEach 1, 'eeprom', 'EE*' {
            $loader = New-DfuLoader Flash, EEPROM
            $null = Update-LpcFirmware $loader $raw -AlternateSetting $_ -NoStart -WarningAction Stop
            Get-BootMemory $loader -AlternateSetting 1 | Should -Be $hex
            Assert-Error IoError { Save-LpcFirmware $loader "$TestDrive/none.bin" -AlternateSetting 0 } -Like '*no bytes*'
        }

        It 'says which setting it takes by default, and lists them for a wrong one' {
            $loader = New-DfuLoader Flash, EEPROM
            Assert-Refused $loader InvalidData '*0 (Flash), 1 (EEPROM)*' { Update-LpcFirmware $loader $raw -AlternateSetting 2 }
            Update-LpcFirmware $loader $raw -WhatIf 3>&1 | Should -BeLike '*The first is taken*'
        }

        It 'refuses <Option> where it cannot work' -ForEach @(
            @{ Option = 'Verify'; Value = $true; Attributes = 5 }, @{ Option = 'Verify'; Value = $true; Attributes = 3 }
            @{ Option = 'MassErase'; Value = $true; Attributes = 7 }, @{ Option = 'Address'; Value = 0x4000; Attributes = 7 }
        ) {
            $loader = New-DfuLoader -Attributes $Attributes
            $more = @{ $Option = $Value }
            Assert-Refused $loader NotSupported "*Leave -$Option out*" { Update-LpcFirmware $loader $raw @more }
        }

        It 'goes on with a boot loader that waits for its reset' {
            $loader = New-DfuLoader -Attributes 3
            $null = Update-LpcFirmware $loader (New-RawFile 1 old.bin) -NoStart
            $null = Update-LpcFirmware $loader $raw -WarningAction Ignore
            Get-BootMemory $loader | Should -Be $hex
        }

        It 'wraps the block number' {
            $loader = New-DfuLoader -TransferSize 1
            $long = New-ImageBytes 65540
            $null = Update-LpcFirmware $loader (New-RawFile $long long.bin) -NoStart
            (Get-Download $loader 3>$null)[-1].Setup.Value | Should -Be 4
        }

        It 'warns if the boot loader is what comes back' {
            New-DfuLoader | Update-LpcFirmware -Path $raw 3>&1 | Select-Object -First 1 | Should -BeLike '*still shows its boot loader*'
        }
    }

    Context 'with DfuSe' {
        It 'erases only the sectors that the image touches, once each, and keeps the poll times' {
            $loader = New-DfuSeLoader -Paced
            $null = Update-LpcFirmware $loader (New-RawFile ([byte[]]::new(22KB)) zero.bin) -Address $flash -NoStart
            $null = $loader | Get-LpcVirtualTransfer -Clear
            $null = Update-LpcFirmware $loader (New-HexFile @{ 0x08000FFF = 1, 2; 0x08001100 = , 3; 0x08005FFF = , 4 }) -Verify -NoStart
            Get-Download $loader | Where-Object { $_.Setup.Value -eq 0 -and $_.Data[0] -eq 0x41 } | ForEach-Object Hex |
                Should -Be '41 00 08 00 08', '41 00 10 00 08', '41 00 40 00 08'
            Get-BootMemory $loader | Should -Be ('FF' * 2047 + '0102' + 'FF' * 255 + '03' + 'FF' * 1791 + '00' * 10KB + 'FF' * 8191 + '04')
        }

        It 'starts the application at the image''s address' {
            $loader = New-DfuSeLoader
            $board = New-DfuApplication $loader
            $board | Update-LpcFirmware -Path $raw -Address 0x08001000 -Verify | Should -Be $board
            (Get-Download $loader)[-2, -1].Hex | Should -Be '21 00 10 00 08', ''
        }

        It 'refuses <What> before the first erase' -ForEach @(
            @{ What = 'a read-only sector'; Segments = @{ 0x080007FF = 1, 2 }; Like = '*0x080007FF, outside*0x08000800 to 0x08005FFF*' }
            @{ What = 'one byte past the end'; Segments = @{ 0x08000800 = , 1; 0x08005FFF = 1, 2 }; Like = '*0x08006000, outside*' }
            @{ What = 'option bytes'; Segments = @{ 0x08000800 = , 1; 0x1FFFC000 = , 1 }; Like = '*-AllowOptionBytes*' }
            @{ What = 'one-time memory'; Segments = @{ 0x08000800 = , 1; 0x1FFF7800 = , 1 }; Like = '*-AllowOneTimeMemory*' }
        ) {
            $loader = New-DfuSeLoader
            Assert-Refused $loader InvalidData $Like { Update-LpcFirmware $loader (New-HexFile $Segments) }
        }

        It 'asks for the address of a raw file' {
            $loader = New-DfuSeLoader
            Assert-Refused $loader InvalidData '*-Address*begins at 0x08000800*' { Update-LpcFirmware $loader $raw }
        }

        It 'refuses a boot loader whose memory map it cannot read whole' {
            $loader = New-DfuSeLoader '@Flash/0x08000000/04*002Kg,oops,04*002Kg'
            Assert-Refused $loader InvalidData '*no memory map*' { Update-LpcFirmware $loader $raw -Address 0x08000000 }
        }

        It 'writes option bytes last, and takes the restart that follows for success' {
            $loader = New-DfuSeLoader
            $file = New-HexFile @{ 0x1FFFC000 = 0xAA, 0x55; $flash = 1, 2 }
            $null = Update-LpcFirmware $loader $file -AllowOptionBytes -Verify -NoStart
            $before = [Array]::IndexOf(($loader | Get-LpcVirtualTransfer).Hex, 'AA 55')
            $loader | Set-LpcVirtualDevice -Unplug -Duration 10ms -AtTransfer ($before + 2)
            $back = Update-LpcFirmware $loader $file -AllowOptionBytes -Verify -WarningVariable warned 3>$null
            $back | Should -Be $loader
            "$warned" | Should -BeLike '*restarted as it took the option bytes*'
            Get-BootMemory $loader -Length 2 | Should -Be '0102'
        }

        It 'erases all with -MassErase' {
            $loader = New-DfuSeLoader
            $null = Update-LpcFirmware $loader $raw -Address 0x08004000 -NoStart
            $null = Update-LpcFirmware $loader (New-HexFile @{ $flash = , 1 }) -MassErase -NoStart
            Get-BootMemory $loader | Should -Be ('01' + 'FF' * (22KB - 1))
        }

        It 'reaches addresses that PowerShell reads as negative, with blocks larger than the system carries' {
            $loader = New-DfuSeLoader '@QSPI/0x90000000/4*64Kg' -TransferSize 8192
            $long = New-ImageBytes 10000
            $null = Update-LpcFirmware $loader (New-RawFile $long long.bin) -Address 0x90000000 -Verify -NoStart
            Get-BootMemory $loader -Address '0x90000000' -Length 10000 | Should -Be ([Convert]::ToHexString($long))
        }

        It 'restores a backup in the form <_>' -ForEach 'dfu', 'hex' {
            $first, $second = 1..2 | ForEach-Object { New-DfuSeLoader }
            $null = Update-LpcFirmware $first $raw -Address 0x08001003 -NoStart
            $backup = Save-LpcFirmware $first "$TestDrive/backup.$_"
            $null = Update-LpcFirmware $second $backup -NoStart
            Get-BootMemory $second | Should -Be ('FF' * 0x803 + $hex + 'FF' * (22KB - 0x803 - 3001))
        }

        It 'takes chosen segments' {
            $loader = New-DfuSeLoader
            $segments = Import-LpcImage (New-HexFile @{ $flash = 1, 2; 0x1FFFC000 = , 1 }) | Where-Object Address -LT 0x10000000
            $segments.Data[1] = 9
            $null = Update-LpcFirmware $loader -Image $segments -NoStart
            Get-BootMemory $loader -Length 3 | Should -Be 0109FF
        }
    }

    Context 'checks' {
        It 'sends no request that changes anything under -WhatIf' {
            $loader = New-DfuSeLoader
            $board = New-DfuApplication
            $loader, $board | Update-LpcFirmware -Path $raw -Address $flash -WhatIf | Should -BeNullOrEmpty
            $loader, $board | Get-LpcVirtualTransfer | Where-Object { $_.Setup.RequestTypeByte -lt 0x80 } | Should -BeNullOrEmpty
            $loader.IsOpen | Should -BeFalse
        }

        It 'erases nothing if a warning stops the command, also where that comes only after the restart' {
            $loader = New-DfuSeLoader
            $board = New-DfuApplication $loader
            { $board | Update-LpcFirmware -Path $raw -Address ($flash + 256) -WarningAction Stop 3>$null } | Should -Throw '*erased too*'
            Get-Download $loader | Should -BeNullOrEmpty
        }

        It 'warns of each sector that the image begins inside' {
            $image = New-HexFile @{ $flash = , 1; 0x08000900 = , 2; 0x08001700 = , 3 }
            $null = Update-LpcFirmware (New-DfuSeLoader) $image -NoStart -WarningVariable said -WarningAction SilentlyContinue
            $said | Should -HaveCount 1
            $said | Should -BeLike '*0x08001000*1792 bytes*'
        }

        It 'refuses a mass erase for an image that has nothing for the flash' {
            $loader = New-DfuSeLoader
            Assert-Refused $loader NotSupported '*Leave -MassErase out*' {
                Update-LpcFirmware $loader (New-HexFile @{ 0x1FFF7800 = , 1 }) -AllowOneTimeMemory -MassErase
            }
        }

        It 'checks each file''s segments in a joined image' {
            $loader, $plain = (New-DfuSeLoader), (New-DfuLoader -Serial PLAIN)
            $first = Import-LpcImage $raw -Address $flash
            $other = Import-LpcImage (New-RawFile (Add-DfuSuffix 1 0x1234 0x5678) other.dfu) -Address ($flash + $bytes.Length)
            Assert-Refused $loader InvalidData '*1234:5678*' { Update-LpcFirmware $loader -Image $first, $other }

            $ofDfuSe = Save-LpcFirmware $loader "$TestDrive/part.dfu" -Length 16 -NoStart | Import-LpcImage
            $far = Import-LpcImage $raw -Address 0x20000000
            Assert-Refused $plain InvalidData '*DfuSe file*' { Update-LpcFirmware $plain -Image $far, $ofDfuSe }
        }

        It 'warns that DFU cannot vouch for the family of a UF2 file' {
            $words = 0x0A324655u, 0x9E5D5157u, 0x2000u, 0x10000000u, 256u, 0u, 1u, 0xE48BFF56u + @(0u) * 119 + 0x0AB16F30u
            $file = New-RawFile ($words | ForEach-Object { [BitConverter]::GetBytes($_) }) pico.uf2
            { Update-LpcFirmware (New-DfuLoader) $file -WarningAction Stop 3>$null } | Should -Throw '*RP2040*'
        }

        It 'shows the plan, and asks' {
            $script = ". '$PSScriptRoot/../support/BootLoaders.ps1'; `$ErrorActionPreference = 'Continue'; `$loader = New-DfuSeLoader; " +
                "Update-LpcFirmware `$loader '$raw' -Address $flash -WhatIf; " +
                "Update-LpcFirmware `$loader '$raw' -Address $flash 2>&1 | ForEach-Object ToString; @(Get-Download `$loader).Count"
            $plan, $refusal, $count = Invoke-InNewProcess $script
            $plan | Should -BeLike '*0 (Internal Flash), erase 2 sector(s) from 0x08000800, and write 3001 bytes at 0x08000800; start it*'
            $refusal | Should -BeLike '*Add -Confirm:$false*'
            $count | Should -Be 0
        }

        It 'takes a file for <Ids>' -ForEach @(
            @{ Ids = 'the application'; Vendor = 0x1209; Product = 0xA9 }, @{ Ids = 'the boot loader'; Vendor = 0x1209; Product = 0xDF11 }
            @{ Ids = 'any board'; Vendor = 0xFFFF; Product = 0xFFFF }
        ) {
            $board = New-DfuApplication (New-DfuLoader)
            $null = Update-LpcFirmware $board (New-RawFile (Add-DfuSuffix $bytes $Vendor $Product) app.dfu)
            Get-BootMemory $board | Should -Be $hex
        }

        It 'refuses a file for other ids, and puts the application back' {
            $loader = New-DfuLoader
            $board = New-DfuApplication $loader
            $file = New-RawFile (Add-DfuSuffix $bytes 0x483 0xDF11) app.dfu
            Assert-Refused $loader InvalidData '*0483:df11*Nothing was erased*runs its application*' { Update-LpcFirmware $board $file }
            Update-LpcFirmware $board $file -AllowOtherIds | Should -Be $board
        }

        It 'refuses a damaged file once, and detaches no board' {
            $boards = 1..2 | ForEach-Object { New-DfuApplication }
            Assert-Error InvalidData { $boards | Update-LpcFirmware -Path (New-RawFile $bytes cut.dfu) }
            $boards | Get-LpcVirtualTransfer | Should -BeNullOrEmpty
        }

        It 'refuses the code-protection word <Name>' -ForEach @(
            @{ Name = 'CRP3'; Segments = @{ 0 = 0, 0x20, 0, 0x10; 0x2FC = 0x65, 0x87, 0x21, 0x43 } }
            @{ Name = 'CRP1'; Segments = @{ 0 = 0x18, 0xF0, 0x9F, 0xE5; 0x1FC = 0x78, 0x56, 0x34, 0x12 } }
        ) {
            $loader = New-DfuLoader
            Assert-Refused $loader InvalidData "*$Name*-AllowCodeProtection*" { Update-LpcFirmware $loader (New-HexFile $Segments) }
            Update-LpcFirmware $loader (New-HexFile $Segments) -AllowCodeProtection -NoStart | Should -Be $loader
        }

        It 'tells of a mass erase before the boot loader is seen, and of bytes that share a sector with the image' {
            $plan = Invoke-InNewProcess (". '$PSScriptRoot/../support/BootLoaders.ps1'; " +
                "Update-LpcFirmware (New-DfuApplication (New-DfuSeLoader)) '$raw' -Address $flash -MassErase -WhatIf")
            $plan | Should -BeLike '*erase ALL*'
            $null = Update-LpcFirmware (New-DfuSeLoader) $raw -Address ($flash + 100) -NoStart -WarningVariable said 3>$null
            $said | Should -BeLike '*the 100 bytes before it are erased*'
        }

        It 'says how to reach the boot loader of a board with no DFU' {
            Assert-Error NotSupported { New-LpcVirtualDevice | Update-LpcFirmware -Path $raw } -Like '*Wait-LpcDevice -After*'
        }

        It 'keeps a backup that exists, and one board to a file' {
            $first, $second = 1..2 | ForEach-Object { New-DfuSeLoader }
            Assert-Error InvalidData { Save-LpcFirmware $first $raw } -Like '*-Force*'
            Assert-Error AmbiguousDevice { $first, $second | Save-LpcFirmware -Path "$TestDrive/both.bin" }
        }
    }

    Context 'failures' {
        It 'does not call a boot loader that it cannot use the application' {
            $board = New-DfuApplication (New-DfuLoader -TransferSize 0)
            $null = Assert-Error NotSupported { Update-LpcFirmware $board $raw } '*wTransferSize*The board is now 1209:df11*'
        }

        It 'works again with -FirstBlock on a boot loader that waits for its reset' {
            $loader = New-DfuLoader -Attributes 3
            1..2 | ForEach-Object { Update-LpcFirmware $loader $raw -FirstBlock 0 -NoStart } | Should -Be $loader, $loader
        }

        It 'brings the application back after a backup has failed' {
            $loader = New-DfuSeLoader
            $board = New-DfuApplication $loader
            $loader | Add-LpcVirtualResponse -Type Class -Request 2 -Value 3 -Reply {
                $loader | Set-LpcVirtualDevice -Stall -AtTransfer 1
                , [byte[]]::new(256)
            } -Count 1
            Assert-Error Stall { Save-LpcFirmware $board "$TestDrive/failed.dfu" } -Like '*runs its application*'
        }

        It 'names the status and how far it got, and then works again for the <Named>' -ForEach @{ Named = 'object' }, @{ Named = 'ids' } {
            $loader = New-DfuLoader
            $board = New-DfuApplication $loader
            $given = $Named -eq 'ids' ? '1209:00a9' : $board
            $file = New-RawFile (Add-DfuSuffix $bytes 0x1209 0xA9) app.dfu
            $loader | Add-LpcVirtualResponse -Type Class -Request 1 -Value 3 -Reply {
                $loader | Add-LpcVirtualResponse -Type Class -Request 3 -Reply '06 00 00 00 0a 00' -Count 1
            } -Count 1
            Assert-Error IoError { Update-LpcFirmware $given $file } `
                -Like '*block 3 with errPROG*after 768 of 3001 bytes*boot loader, in dfuERROR*same command*'
            Update-LpcFirmware $given $file -Verify | Should -Be $board
        }

        It 'works again after a <Fault> at any request, with <Kind>' -ForEach @(
            foreach ($kind in 'Dfu', 'DfuSe') { 'Stall', 'Unplug' | ForEach-Object { @{ Fault = $_; Kind = $kind } } }
        ) {
            $short = New-RawFile $bytes[0..299] short.bin
            $where = $Kind -eq 'Dfu' ? @{} : @{ Address = $flash }
            $how = @{ $Fault = $true }
            foreach ($at in 1..14) {
                $loader = & "New-${Kind}Loader"
                $loader | Set-LpcVirtualDevice @how -AtTransfer $at
                $first = Update-LpcFirmware $loader $short @where -Verify -NoStart -ErrorAction Ignore -WarningAction Ignore
                $loader | Set-LpcVirtualDevice -ClearFaults
                if ($Fault -eq 'Unplug') { $loader | Set-LpcVirtualDevice -Replug }
                if (-not $first) { $null = Update-LpcFirmware $loader $short @where -Verify -NoStart }
                Get-BootMemory $loader -Length 300 | Should -Be $hex.Substring(0, 600)
            }
        }

        It 'finds memory that does not read back' {
            $loader = New-DfuSeLoader
            $loader | Add-LpcVirtualResponse -Type Class -Request 2 -Reply '01 07'
            Assert-Error IoError { Update-LpcFirmware $loader (New-HexFile @{ $flash = 1, 2 }) -Verify } -Like '*0x08000801 it gives 0x07*'
        }

        It 'does not hang on a boot loader that <How>' -ForEach @(
            @{ How = 'stays busy'; Status = '00 01 00 00 04 00' }, @{ How = 'asks for hours'; Status = '00 ff ff ff 04 00' }
        ) {
            $loader = New-DfuLoader
            $loader | Add-LpcVirtualResponse -Type Class -Request 3 -Reply $Status
            Assert-Error Timeout { Update-LpcFirmware $loader $raw -Timeout 200 } -Like '*stays in dfuDNBUSY*'
        }

        It 'says that the image is written if nothing comes back, and waits for nothing with -NoWait' {
            $loader = New-DfuSeLoader
            $loader | Add-LpcVirtualResponse -Type Class -Request 1 -Value 2 `
                -Reply { param($data) if (-not $data.Count) { $loader | Set-LpcVirtualDevice -Unplug } }
            Assert-Error Timeout { Update-LpcFirmware $loader $raw -Address $flash -Timeout 1s } -Like '*-NoWait*whole image is written*'
            $loader | Set-LpcVirtualDevice -Replug
            Update-LpcFirmware $loader $raw -Address $flash -NoWait | Should -BeNullOrEmpty
        }

        It 'says on Ctrl+C how far it got, keeps others off meanwhile, and works again' {
            $loader = New-DfuLoader -Paced -TransferSize 8
            $long = New-RawFile (New-ImageBytes 1MB) long.bin
            Use-Background { param($given) Update-LpcFirmware @given -Confirm:$false } -Argument @{ Device = $loader; Path = $long } {
                Wait-Until { @(Get-Download $loader).Count -gt 2 }
                $null = Assert-Error Busy { Update-LpcFirmware $loader $raw }
                $shell.Stop()
                "$($shell.Streams.Warning)" | Should -BeLike '*was stopped*writing, after * of 1048576 bytes*boot loader, in dfu*'
            }
            $null = Update-LpcFirmware $loader (New-RawFile 1, 2 short.bin) -Verify -NoStart
            Get-BootMemory $loader | Should -Be '0102'
        }

        It 'flashes boards side by side, each failing alone' {
            $loaders = 1..4 | ForEach-Object { New-DfuLoader -Serial "B$_" }
            $loaders[2] | Set-LpcVirtualDevice -Unplug -AtTransfer 9

            # The first board is held until the last has finished, which one after another would never be.
            $loaders[0] | Add-LpcVirtualResponse -Type Class -Request 1 -Count 1 `
                -Reply { Wait-Until { @(Get-Download $loaders[3]).Count -eq 13 } }
            $loaders[0] | Add-LpcVirtualResponse -Type Class -Request 3 -Reply '00 00 00 00 02 00' -Count 1
            $done = $loaders | Update-LpcFirmware -Path $raw -NoStart -ErrorAction SilentlyContinue -ErrorVariable failed
            $done.SerialNumber | Should -Be B2, B4
            $failed.TargetObject.SerialNumber | Should -Be B1, B3
            $done | ForEach-Object { Get-BootMemory $_ | Should -Be $hex }
        }
    }
}
